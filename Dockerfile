FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/navmon
COPY . /source
# Without the `embedded` extra: in containers, PostgreSQL and Redis are services of their own.
RUN /opt/navmon/bin/pip install --no-cache-dir --constraint /source/requirements.txt /source

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --no-create-home --home-dir /data navmon \
    && install --directory --owner navmon --group navmon --mode 700 /data
COPY --from=build /opt/navmon /opt/navmon
ENV PATH=/opt/navmon/bin:$PATH NAVMON_HOME=/data PYTHONUNBUFFERED=1
USER navmon
WORKDIR /data
EXPOSE 8000
CMD ["gunicorn", "--config=python:navmon.gunicorn_config", "--bind=0.0.0.0:8000"]
