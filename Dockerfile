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

FROM python:3.13-slim
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /data demopt \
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
CMD ["demopt", "serve", "--host", "0.0.0.0", "--port", "8000"]
