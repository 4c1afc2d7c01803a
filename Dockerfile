FROM python:3.12.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt hatch_build.py LICENSE README.md ./
COPY directus-hooks directus-hooks
COPY worker worker
# This also builds the Directus extension, which the package carries.
RUN python -m venv /opt/driftstop && /opt/driftstop/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.12.11-slim-bookworm
COPY --from=build /opt/driftstop /opt/driftstop
# Directus's image also runs as 1000, so both can use the volume of extensions.
RUN useradd --uid 1000 --no-create-home driftstop && install -d -o driftstop /policy /extensions
USER 1000
WORKDIR /policy
ENV PATH=/opt/driftstop/bin:$PATH DRIFTSTOP_HOST=0.0.0.0
EXPOSE 8477
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
  CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8477/ready', timeout=4)"]
ENTRYPOINT ["driftstop"]
CMD ["serve"]
