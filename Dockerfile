FROM python:3.11-slim AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
RUN python -m venv /opt/rnought
WORKDIR /src
COPY requirements.lock ./
RUN /opt/rnought/bin/pip install -r requirements.lock
COPY pyproject.toml README.md LICENSE ./
COPY api api
COPY migrations migrations
COPY services services
COPY worker worker
RUN /opt/rnought/bin/pip install --no-deps .

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home rnought && install -d -o rnought /data
COPY --from=build /opt/rnought /opt/rnought
ENV PATH=/opt/rnought/bin:$PATH RNOUGHT_DATA_DIR=/data
USER 10001
WORKDIR /data
EXPOSE 8000
# This does not start until /data holds a key, or RNOUGHT_ALLOW_KEYLESS=true is set.
CMD ["rnought", "serve", "--host", "0.0.0.0", "--port", "8000"]
