# The base may be any Debian-like image in which `python3` is Python 3.11 or later.
ARG BASE_IMAGE=python:3.11-slim-bookworm

FROM ${BASE_IMAGE} AS base
# Numba's cache depends on the processor. A fixed name keeps the cache valid on every machine.
ARG CPU=generic
ENV PATH=/opt/millplan/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/millplan \
    NUMBA_CPU_NAME=${CPU} \
    NUMBA_CPU_FEATURES=""

FROM base AS build
WORKDIR /source
COPY requirements.lock .
RUN python3 -m venv /opt/millplan \
    && pip install --no-cache-dir --no-deps --only-binary :all: --requirement requirements.lock
COPY . .
RUN pip install --no-cache-dir --no-deps . \
    && pip check \
    && millplan compile

FROM base
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin millplan \
    && install --directory --owner millplan --group millplan --mode 700 /data
COPY --from=build /opt/millplan /opt/millplan
# Numba ignores a cache that it cannot write to, so the service's user must own it.
COPY --from=build --chown=10001:10001 /var/cache/millplan /var/cache/millplan
USER 10001:10001
ENV MILLPLAN_DATA_DIR=/data
VOLUME /data
EXPOSE 8000
# http.client, unlike urllib, ignores a proxy that is set for the container.
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["python3", "-I", "-c", \
    "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["millplan"]
CMD ["serve", "--host", "0.0.0.0"]
