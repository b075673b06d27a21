"""The only code that imports MLflow."""

import os

# Patients' data passes through here, so nothing phones home unless the user asks for it.
os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "WARNING")
os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
os.environ.setdefault("MLFLOW_DISABLE_AGENT_HINT", "1")
# MLflow would try a server that is down for four minutes at every call. Training can be resumed.
os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "3")
