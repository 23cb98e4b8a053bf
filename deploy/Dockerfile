# Build it from the repository's root: docker build -f deploy/Dockerfile -t humseek .
FROM python:3.13-slim-bookworm

RUN --mount=target=/source,rw \
    pip install --no-cache-dir --only-binary :all: --constraint /source/requirements.lock "/source[lyrics]"
RUN useradd --uid 1000 --no-create-home humseek && install -d -o humseek -m 700 /library /cache

USER humseek
# The link holds the token, which must stay out of the container's log.
ENV HUMSEEK_LIBRARY=/library XDG_CACHE_HOME=/cache HUMSEEK_MUSIC=/music \
    HUMSEEK_HOST=0.0.0.0 HUMSEEK_PORT=4866 HUMSEEK_BROWSER=no HUMSEEK_LINK=no
VOLUME /library /cache
EXPOSE 4866
HEALTHCHECK CMD ["python", "-c", "import os, socket; socket.create_connection(('127.0.0.1', int(os.environ['HUMSEEK_PORT'])))"]
ENTRYPOINT ["humseek"]
CMD ["serve"]
