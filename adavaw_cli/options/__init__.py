"""Every option, declared once for the commands, `batch` and Python. Importing must stay cheap."""
