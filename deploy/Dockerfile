# From the repository's root: docker build -f deploy/Dockerfile -t lakewarden .
FROM python:3.11.13-slim-bookworm AS build
RUN python -m venv /opt/lakewarden
WORKDIR /src
COPY requirements.txt ./
RUN /opt/lakewarden/bin/pip install --no-cache-dir -r requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY config config
COPY decision decision
COPY connectors connectors
COPY daemon daemon
RUN /opt/lakewarden/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11.13-slim-bookworm
RUN useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin lakewarden \
    && install -d -o lakewarden -g lakewarden -m 0750 /var/lib/lakewarden /var/cache/lakewarden
COPY --from=build /opt/lakewarden /opt/lakewarden
ENV PATH=/opt/lakewarden/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/lakewarden/numba \
    MPLCONFIGDIR=/var/cache/lakewarden/matplotlib
USER 10001
VOLUME ["/var/lib/lakewarden", "/var/cache/lakewarden"]
EXPOSE 8400
HEALTHCHECK --interval=30s --timeout=20s --start-period=5m \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8400/healthz', timeout=15)"]
ENTRYPOINT ["lakewarden"]
CMD ["run", "/etc/lakewarden/site.toml"]
