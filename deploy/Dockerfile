# Build from the repository's root: docker build -f deploy/Dockerfile -t protoncap .
FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core \
    && rm -rf /var/lib/apt/lists/*

COPY deploy/requirements.txt deploy/requirements-test.txt /src/deploy/
RUN pip install --no-cache-dir -r /src/deploy/requirements.txt

COPY pyproject.toml README.md /src/
COPY flows /src/flows
COPY model /src/model
COPY templates /src/templates
# The settings offer every extra. Only the tests' pins have their versions.
RUN pip install --no-cache-dir -c /src/deploy/requirements-test.txt "/src[dask,s3,sftp]"

RUN useradd --uid 1000 --create-home protoncap && install -d -o protoncap /reports /state
USER protoncap
ENV PREFECT_HOME=/state
VOLUME ["/reports", "/state"]
EXPOSE 4200

# That the server is up, asked with no proxy. A restart would not mend a night that failed.
HEALTHCHECK --start-period=2m CMD ["python", "-c", \
    "from urllib.request import *; build_opener(ProxyHandler({})).open('http://127.0.0.1:4200/api/health')"]
ENTRYPOINT ["protoncap"]
CMD ["serve", "/drop", "--out", "/reports", "--host", "0.0.0.0"]
