FROM python:3.13-slim AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY core core
COPY demopt demopt
COPY examples examples
COPY migrations migrations
COPY service service
RUN python -m venv /opt/demopt \
    && /opt/demopt/bin/pip install --no-cache-dir --constraint constraints.txt .
# The libraries' own tests, and the bytecode of Plotly's classes, which the service never imports.
RUN find /opt/demopt -type d -name __pycache__ -path '*/plotly/graph_objs/*' -prune -exec rm -r {} + \
    && find /opt/demopt -type d -name tests -prune -exec rm -r {} +

FROM python:3.13-slim
# Debian drops a package's old version, so a pin would break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends tini \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/*.bin \
    && useradd --uid 10001 --user-group --no-create-home --home-dir /data demopt \
    && install --directory --owner demopt --group demopt /data
COPY --from=build /opt/demopt /opt/demopt
ENV PATH=/opt/demopt/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    DEMOPT_DATABASE_URL=sqlite:////data/demopt.sqlite
# Numeric, so that an orchestrator can verify that it is not root.
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
# http.client, because the image has no curl and urllib would obey a proxy setting.
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=5); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
# An init reaps orphaned solvers and passes signals on. With -s it also works under --init.
ENTRYPOINT ["tini", "-s", "--"]
CMD ["demopt", "serve", "--host", "0.0.0.0", "--port", "8000"]
