"""JupyterHub for a class on one machine: jupyterhub -f jupyterhub_config.py, as root.

Students log in with their accounts on the machine. Each gets a JupyterLab on a copy of the tutorials.
docs/install.md has the steps, and rehearse_class.py tries this file under a class's load.
"""

import os
import sys
from pathlib import Path

c = get_config()  # type: ignore[name-defined]  # noqa: F821 - JupyterHub provides it

# Passwords must not cross the network in the clear. Put a web server with TLS in front of this
# address, or set ssl_key and ssl_cert and bind to "https://:443".
c.JupyterHub.bind_url = "http://127.0.0.1:8000"

c.JupyterHub.authenticator_class = "pam"
c.PAMAuthenticator.allowed_groups = {"students", "teachers"}
c.PAMAuthenticator.admin_groups = {"teachers"}

# The environment of the hub also holds ctuq and JupyterLab, and need not be active.
scripts = Path(sys.executable).parent
c.Spawner.environment = {
    "PATH": f"{scripts}{os.pathsep}/usr/local/bin{os.pathsep}{os.defpath}",
    "CTUQ_THREADS": "2",  # for each kernel
    "CTUQ_MEMORY": "1G",
}
# With the measured scans in one folder, no student downloads them.
c.Spawner.env_keep = ["CTUQ_DATA", "LANG", "LC_ALL"]

# Each login brings new tutorials, and keeps what the student has changed.
c.Spawner.cmd = ["/bin/sh", "-c", 'ctuq lab --copy-only "$HOME/ctuq-tutorials"; exec jupyterhub-singleuser "$@"', "sh"]
c.Spawner.default_url = "/lab/tree/ctuq-tutorials/quickstart.ipynb"
c.Spawner.args = [
    "--MappingKernelManager.default_kernel_name=ctuq",
    "--MappingKernelManager.cull_idle_timeout=7200",  # seconds; a forgotten kernel gives its memory back
    "--ServerApp.shutdown_no_activity_timeout=3600",
]

# A whole class logs in within the same minute.
c.Spawner.http_timeout = c.Spawner.start_timeout = 300
