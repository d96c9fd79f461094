"""A student's folder of notebooks: opening it in JupyterLab, and running the checks in it."""
