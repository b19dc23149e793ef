"""Models of any size, and models that are hard in one way each."""

from tests.analysis.literature import document


def sir(incidence="beta*S*I/N", more="", loss="0"):
    """With births, and `loss` from I to R beside recovery."""
    return document(
        "S=990 I=10 R=0",
        f"Lambda=10 mu=0.01 beta=0.3 gamma=0.09 {more}",
        f"""
        N = S + I + R
        S' = Lambda - {incidence} - mu*S
        I' = {incidence} - (gamma + mu)*I - {loss}
        R' = gamma*I + {loss} - mu*R
        """,
    )


def staged(stages):
    """Each stage has its own infectiousness, duration and death rate; immunity wanes."""
    numbers = range(1, stages + 1)
    lines = [
        "N = S + R + " + " + ".join(f"I{i}" for i in numbers),
        "force = beta*(" + " + ".join(f"c{i}*I{i}" for i in numbers) + ")/N",
        "S' = Lambda - force*S - mu*S + omega*R",
        "I1' = force*S - (g1 + d1 + mu)*I1",
        *(f"I{i}' = g{i - 1}*I{i - 1} - (g{i} + d{i} + mu)*I{i}" for i in numbers[1:]),
        f"R' = g{stages}*I{stages} - (mu + omega)*R",
    ]
    rates = (f"c{i}={1 + i % 3} g{i}={1 + i / 10} d{i}={i / 1e4}" for i in numbers)
    return document(
        "S=1e6 I1=10 R=0 " + " ".join(f"I{i}=0" for i in numbers[1:]),
        "Lambda=40 mu=4e-5 beta=0.3 omega=0.005 " + " ".join(rates),
        "\n".join(lines),
    )


def groups(count, random):
    """SIR groups with deaths from disease, and a full contact matrix."""
    numbers = range(count)
    lines, values = [], ["mu=0.01 gamma=0.1 beta=1"]
    for i in numbers:
        contacts = " + ".join(f"c{i}_{j}*I{j}/N{j}" for j in numbers)
        lines += [
            f"N{i} = S{i} + I{i} + R{i}",
            f"force{i} = beta*({contacts})",
            f"S{i}' = L{i} - force{i}*S{i} - mu*S{i}",
            f"I{i}' = force{i}*S{i} - (gamma + mu + d{i})*I{i}",
            f"R{i}' = gamma*I{i} - mu*R{i}",
        ]
        values += [f"L{i}={random.uniform(5, 20):.3g} d{i}={random.uniform(0, 0.02):.3g}"]
        values += [f"c{i}_{j}={random.uniform(0.1, 0.8) / count:.3g}" for j in numbers]
    compartments = " ".join(f"S{i}=1000 I{i}=1 R{i}=0" for i in numbers)
    return document(compartments, " ".join(values), "\n".join(lines))


def random_model(random):
    """SVEIR with whichever of reinfection, relapse, waning, deaths and treatment the draw gives.

    Rates span five decades and populations nine.
    """

    def rate(low, high, chance=1.0):
        return float(f"{10 ** random.uniform(low, high):.3g}") * (random.random() < chance)

    people, mu = rate(0, 9), rate(-5, -1.5)
    values = {
        "Lambda": people * mu,
        "mu": mu,
        "beta": rate(-0.7, 1),
        "phi": rate(-3, 0, 0.6),
        "eps": rate(-2, -0.3),
        "sigma": rate(-1, 0.5),
        "gamma": rate(-1.3, 0),
        "d": rate(-3, -0.7, 0.6),
        "omega": rate(-3, -0.5, 0.6),
        "rho": rate(-1.5, 0.5, 0.4),
        "k": rate(-4, -2, 0.3),
        "r": rate(-0.5, 0.5, 0.4),
        "h": rate(1, 3.5) / people,
    }
    equations = """
    force = beta*I/(S + V + E + I + R)
    treated = r*I/(1 + h*I)
    S' = Lambda - force*S - (phi + mu)*S + omega*R
    V' = phi*S - eps*force*V - mu*V
    E' = force*(S + eps*V + rho*R) - (sigma + mu)*E
    I' = sigma*E + k*R - (gamma + d + mu)*I - treated
    R' = gamma*I + treated - rho*force*R - (omega + k + mu)*R
    """
    compartments = {"S": people, "V": 0, "E": 0, "I": people / 1e3, "R": 0}
    return {"compartments": compartments, "parameters": values, "equations": equations}


CLOSED_SIRS = document(
    "S=990 I=10 R=0",
    "beta=0.3 gamma=0.1 omega=0.02",
    """
    N = S + I + R
    S' = -beta*S*I/N + omega*R
    I' = beta*S*I/N - gamma*I
    R' = gamma*I - omega*R
    """,
)

SIS = document(
    "S=N-I0 I=I0",
    "beta=0.3 gamma=0.1 N=1000 I0=10",
    "S' = -beta*S*I/N + gamma*I \n I' = beta*S*I/N - gamma*I",
)

IMPORTS = document(
    "S=990 I=10",
    "Lambda=10 mu=0.01 beta=0.00005 gamma=0.09 m=0.5",
    "S' = Lambda - beta*S*I - mu*S \n I' = m + beta*S*I - (gamma + mu)*I",
)

TWO_STRAINS_SATURATING = document(
    "S=980 I1=10 I2=10 R=0",
    "Lambda=10 mu=0.01 b1=0.0004 b2=0.0005 a1=0.05 a2=0.1 gamma=0.09",
    """
    S' = Lambda - b1*S*I1/(1 + a1*I1) - b2*S*I2/(1 + a2*I2) - mu*S
    I1' = b1*S*I1/(1 + a1*I1) - (gamma + mu)*I1
    I2' = b2*S*I2/(1 + a2*I2) - (gamma + mu)*I2
    R' = gamma*(I1 + I2) - mu*R
    """,
)

# The states are the circle (I - 2)^2 + (p - 3)^2 = 1, which touches no other branch.
ISOLA = document("I=1", "p=0", "I' = I*(1 - (I - 2)^2 - (p - 3)^2)", infected=["I"])

# One infection gives lasting immunity and the other none, so R can rest at any value.
SIS_BESIDE_SIR = document(
    "S=980 I=10 J=10 R=0",
    "a=0.0003 b=0.0002 gamma=0.1",
    "S' = -a*S*I - b*S*J + gamma*I \n I' = a*S*I - gamma*I \n J' = b*S*J - gamma*J \n R' = gamma*J",
)

# Proportions of a population that deaths from disease reduce. R0 is beta/(b + gamma + alpha).
_PROPORTIONS = """
s' = b - b*s - beta*i*s + alpha*i*s
i' = beta*i*s - (gamma + alpha + b)*i + alpha*i^2
"""
_VALUES = "b=0.02 beta=0.5 alpha=0.1 gamma=0.1"
TWO_PROPORTIONS = document("s=0.9 i=0.01", _VALUES, _PROPORTIONS)
ALL_PROPORTIONS = document(
    "s=0.99 i=0.01 r=0", _VALUES, _PROPORTIONS + "r' = gamma*i - b*r + alpha*i*r"
)


def prey(predators):
    """Logistic hosts, of which a predator eats the susceptible."""
    equations = """
    S' = r*S*(1 - (S + I)/K) - beta*S*I - a*S*P
    I' = beta*S*I - mu*I
    P' = c*a*S*P - d*P
    """
    return document(
        f"S=30 I=10 P={predators}", "r=1 K=50 beta=0.01 a=0.02 mu=0.8 c=0.5 d=0.2", equations
    )
