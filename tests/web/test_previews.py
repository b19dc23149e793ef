import pytest

from tests.service.gateway import code, in_process

DOCUMENT = """\
compartments: {S: 99, I: 1}
parameters:
  beta: {value: 0.3, range: [0, null], description: Transmission}
  gamma: 0.1
"""


@pytest.fixture(scope="module")
def client(request):
    with in_process(request, "embedded") as gateway:
        yield gateway.client


def preview(client, **body):
    return client.post("/v1/models/preview", json=body).raise_for_status().json()


def test_bare_equations_become_a_document_that_the_service_takes(client):
    found = preview(client, text="dS/dt = −βSI\ndI/dt = βSI − γI\nγ = 1/4")
    given = {each["name"]: each["placeholder"] for each in found["parameters"]}
    assert given == {"β": True, "γ": False}
    assert found["infected"] == ["I"]
    assert len(found["typeset"]["equations"]) == 2
    assert client.post("/v1/models/validate", json=found["document"]).json()["valid"]


def test_a_named_model_comes_with_its_scenario_applied(client):
    found = preview(client, model="seiihr", scenario="low_compliance")
    sigma = next(each for each in found["parameters"] if each["name"] == "sigma")
    assert (sigma["value"], sigma["range"], sigma["placeholder"]) == (0.35, [0, 1], False)


@pytest.mark.parametrize(
    ("text", "marked"),
    [
        ("S' = −βSI\n\nI' = β𝑆I − (γ + μ I", "(γ + μ I"),
        ("S' = −βSI\nI is infected\n", "I is infected"),
        (DOCUMENT + "equations:\n  S: -beta*S*I\n  I: beta*S*I - gama*I", "gama*I"),
        (DOCUMENT + "equations: |\n    S' = -beta*S*I\n    I' = beta*S*I - gama*I", "gama*I"),
        (DOCUMENT + "flows:\n  - {from: S, to: I, rate: 'beta*S*J'}", "J'}"),
        (
            DOCUMENT + "  delta: {value: 2, rnage: [0, 1]}\nflows: []",
            "  delta: {value: 2, rnage: [0, 1]}",
        ),
        (DOCUMENT + "flows: [a: b: c]", ": c]"),
    ],
)
def test_an_error_is_placed_in_the_text(client, text, marked):
    found = preview(client, text=text)
    error = found["errors"][0]
    assert not found["valid"]
    assert text.splitlines()[error["line"] - 1][(error["column"] or 1) - 1 :] == marked


def test_a_preview_needs_one_source(client):
    assert code(client.post("/v1/models/preview", json={})) == (422, "invalid_value")
    assert preview(client, model="sirr")["errors"][0]["code"] == "unknown_model"
    assert preview(client, text="")["errors"][0]["code"] == "missing_equation"


def test_a_series_is_previewed_as_a_job_would_get_it(client):
    table = "date,place,total\n2024-01-06,A,5\n2024-01-06,B,7\n2024-01-13,A,9\n2024-01-13,B,8\n"
    table += "2024-01-20,A,20\n2024-01-20,B,8"
    data = {"dataset": client.post("/v1/datasets", content=table).json()["id"]}

    def series(**more):
        body = {"data": data | more, "column": "total"}
        return client.post("/v1/datasets/preview", json=body).raise_for_status().json()

    assert "differ in 'place'" in series()["errors"][0]["detail"]
    found = series(where={"place": "A"}, cumulative=True, **{"from": "2024-01-13"})
    assert found["times"] == ["2024-01-13", "2024-01-20"]
    assert (found["values"], found["step"]) == ([4, 11], "1 week")


@pytest.mark.parametrize(
    ("accept", "media_type"),
    [
        ("application/json", "application/json"),
        ("application/json, */*", "application/json"),
        ("text/html, application/json", "text/html"),
        ("*/*", "text/html"),
    ],
)
def test_the_root_is_the_page_unless_json_is_asked_for(client, accept, media_type):
    response = client.get("/", headers={"Accept": accept})
    assert response.headers["Content-Type"].startswith(media_type)
    assert response.headers["Vary"] == "Accept"


def test_the_page_allows_no_inline_script_and_no_other_host(client):
    policy = client.get("/").headers["Content-Security-Policy"]
    assert "default-src 'none'; script-src 'self';" in policy
    assert "unsafe" not in policy


def test_only_the_files_of_the_page_are_served_and_they_are_cached(client):
    tag = client.get("/workbench/main.js").raise_for_status().headers["ETag"]
    assert client.get("/workbench/main.js", headers={"If-None-Match": tag}).status_code == 304
    assert code(client.get("/workbench/..%2Fapp.py")) == (404, "not_found")
