# The base is a plain one. pip brings the CUDA libraries and the container runtime brings the driver,
# whereas NVIDIA's images refuse to start on a GeForce whose driver is older than they are.
FROM python:3.12-slim AS base

# This stage reads only pyproject.toml, so a change to our code installs nothing again.
FROM base AS dependencies
# CUDA 12 serves every GPU from Pascal on. EXTRA=cuda13 takes CUDA 13, and EXTRA= leaves CUDA out.
ARG EXTRA=cuda12
COPY pyproject.toml /opt/source/
RUN python -c 'import os, tomllib; \
project = tomllib.load(open("/opt/source/pyproject.toml", "rb"))["project"]; \
extras = project["optional-dependencies"] | {"": []}; \
print(*project["dependencies"], *extras[os.environ.get("EXTRA", "")], sep="\n")' >/opt/source/requirements.txt \
    && python -m venv /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir --requirement /opt/source/requirements.txt

FROM dependencies AS package
COPY README.md LICENSE /opt/source/
COPY gpu_ipga /opt/source/gpu_ipga
COPY conf /opt/source/conf
RUN /opt/venv/bin/pip install --no-cache-dir --no-deps --prefix /opt/package /opt/source

FROM base
# Graphviz, which lays out the pictures, comes from pip too, but needs these of the system.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 libglib2.0-0 libx11-6 libxext6 libxrender1 \
    && rm -rf /var/lib/apt/lists/*
COPY --from=dependencies /opt/venv /opt/venv
COPY --from=package /opt/package /opt/venv

# Numba files each kernel under the CPU's model and features, so another CPU compiles its own.
RUN /opt/venv/bin/python -c 'import pygraphviz' \
    && NUMBA_CACHE_DIR=/opt/kernels /opt/venv/bin/gpu-ipga task=compile \
    && chmod -R a+rX /opt/kernels \
    && useradd --uid 10001 analyst \
    && install -d -o analyst /data
USER 10001
ENV NVIDIA_VISIBLE_DEVICES=all NVIDIA_DRIVER_CAPABILITIES=compute,utility
# Caches go where any --user can write. One of kernels must be that user's own, hence the copy.
ENV HOME=/tmp PATH=/opt/venv/bin:$PATH NUMBA_CACHE_DIR=/tmp/kernels
WORKDIR /data
ENTRYPOINT ["sh", "-c", "[ -d \"$NUMBA_CACHE_DIR\" ] || cp -R /opt/kernels \"$NUMBA_CACHE_DIR\"; exec gpu-ipga \"$@\"", "--"]
