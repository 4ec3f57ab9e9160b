"""A launcher that leaves the ports to the kernel, in both forms of the handshake."""

import json
import subprocess

import pytest
import zmq
from jupyter_client import BlockingKernelClient
from jupyter_client.session import DELIM, Session

KEY = "a key"


def handshake_request(router, session):
    identities, request = session.recv(router, mode=0)
    assert (request["msg_type"], identities[1:]) == ("handshake_request", [b""])
    session.send(router, "handshake_reply", {"status": "ok"}, parent=request, ident=identities)
    return request["content"]


def single_frame(router, session):
    identity, delimiter, signature, content = router.recv_multipart()
    assert (delimiter, signature) == (DELIM, session.sign([content]))
    router.send_multipart([identity, DELIM, session.sign([b"{}"]), b"{}"])
    ports = json.loads(content)
    assert ports.pop("kernel_id") == "seven"
    assert all(isinstance(port, str) for port in ports.values())
    return {name: int(port) for name, port in ports.items()}


@pytest.fixture
def launch(ctuq, tmp_path):
    """Starts a kernel with those fields in its file, and returns it with the registration socket."""
    kernels = []

    def start(fields):
        port = router.bind_to_random_port("tcp://127.0.0.1")
        common = {"transport": "tcp", "signature_scheme": "hmac-sha256", "key": KEY, "registration_port": port}
        (tmp_path / "kernel.json").write_text(json.dumps(common | fields))
        command = [ctuq, "kernel", "-f", tmp_path / "kernel.json"]
        kernels.append(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        return kernels[-1], router

    with zmq.Context.instance().socket(zmq.ROUTER) as router:
        router.rcvtimeo, router.linger = 60_000, 0
        yield start
    for kernel in kernels:
        kernel.terminate()
        kernel.communicate()


@pytest.mark.parametrize(
    ("fields", "answer"),
    [({"ip": "127.0.0.1"}, handshake_request), ({"registration_ip": "127.0.0.1", "kernel_id": "seven"}, single_frame)],
)
def test_kernel_reports_its_ports(launch, fields, answer):
    _, router = launch(fields)
    client = BlockingKernelClient()
    client.load_connection_info(answer(router, Session(key=KEY.encode())) | {"ip": "127.0.0.1", "key": KEY})
    client.start_channels()
    try:
        reply = client.execute("", user_expressions={"n": "6 * 7"}, reply=True, timeout=60)["content"]
    finally:
        client.stop_channels()
    assert reply["user_expressions"]["n"]["data"] == {"text/plain": "42"}


def test_answer_must_be_signed(launch):
    kernel, router = launch({"registration_ip": "127.0.0.1", "kernel_id": "seven"})
    router.send_multipart([router.recv_multipart()[0], DELIM, b"00", b"{}"])
    assert "wrong signature" in kernel.communicate(timeout=60)[1]
    assert kernel.returncode == 1
