import paramiko
import pytest

from ospfd_te.devices.ssh.host_keys import KnownHost
from ospfd_te.simulator.server import new_key


@pytest.mark.parametrize(
    ("lines", "objection"),
    [
        ("[r1.example]:830 KEY a comment", None),
        ("r1.example KEY", None),
        ("R1.EXAMPLE,r2.example KEY", None),
        ("[*.example]:830 KEY", None),
        pytest.param(f"{paramiko.HostKeys.hash_host('[r1.example]:830')} KEY", None, id="hashed"),
        ("[r1.example]:830 OTHER\n[r1.example]:830 KEY", None),
        ("|1|broken KEY\nrubbish\n\nr1.example KEY", None),
        ("[r1.example]:830 OTHER\nr1.example KEY", "changed"),
        ("[r1.example]:22830 KEY", "unknown"),
        ("*.example,!r1.example KEY", "unknown"),
        ("#r2.example,r1.example KEY", "unknown"),
        ("@cert-authority *.example KEY", "unknown"),
        ("r1.example KEY\n@revoked * KEY", "revoked"),
    ],
)
def test_known_hosts_is_read_as_openssh_reads_it(tmp_path, lines, objection):
    key, other = new_key(tmp_path / "key"), new_key(tmp_path / "other")
    text = lines.replace(" OTHER", f" ssh-ed25519 {other.get_base64()}")
    (tmp_path / "known").write_text(text.replace(" KEY", f" ssh-ed25519 {key.get_base64()}"))
    assert KnownHost([tmp_path / "known"], "r1.example", 830).objection(key) == objection


def test_the_kind_of_key_that_is_known_is_asked_for_first(tmp_path):
    (tmp_path / "known").write_text("r1.example ssh-rsa AAAA\n")
    known = KnownHost([tmp_path / "known"], "r1.example", 22)
    assert known.prefer(["ssh-ed25519", "rsa-sha2-512"]) == ["rsa-sha2-512", "ssh-ed25519"]
