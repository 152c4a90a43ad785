"""How gunicorn serves navmon: `gunicorn --config python:navmon.gunicorn_config`."""

import os

wsgi_app = "navmon.wsgi:application"
workers = int(os.environ.get("NAVMON_WEB_PROCESSES") or min(os.cpu_count() or 1, 4))
# With threads, a browser's idle connection or a long import does not delay other requests.
worker_class = "gthread"
threads = 4
preload_app = True
graceful_timeout = 8
loglevel = "warning"
control_socket_disable = True
