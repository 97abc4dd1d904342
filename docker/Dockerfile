# Build from the root of the checkout: docker build --file docker/Dockerfile --tag ldserver .
FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/ldserver \
    && /opt/ldserver/bin/pip install --no-cache-dir "/source[bus,oidc,remote,s3,styles]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/ldserver /opt/ldserver
RUN useradd --uid 10001 --no-create-home ldserver \
    && install --directory --owner ldserver --mode 700 /data /backups
ENV PATH=/opt/ldserver/bin:$PATH LDSERVER_DATA=/data LDSERVER_HOST=0.0.0.0 LDSERVER_PORT=8000
USER 10001
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=5m \
    CMD ["python", "-c", "import os, urllib.request; urllib.request.urlopen(f'http://127.0.0.1:{os.environ[\"LDSERVER_PORT\"]}/health')"]
CMD ["ldserver", "serve"]
