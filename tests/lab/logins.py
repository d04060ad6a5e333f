"""OpenSSH on port 22 of a router, with a plain shell, as the vtysh driver meets it."""

from tests.support.netconfd import SSHD, make_key


def prepare(home, address, client_key):
    """Writes the files, and returns the server's line for known_hosts."""
    home.mkdir(parents=True)
    (home / "authorized_keys").write_text(client_key + "\n")
    (home / "sshd_config").write_text(f"""\
ListenAddress {address}:22
HostKey {home}/host_key
PidFile {home}/sshd.pid
AuthorizedKeysFile {home}/authorized_keys
AuthenticationMethods publickey
StrictModes no
PermitUserRC no
DisableForwarding yes
# The routers share a file system, and each needs a home of its own.
SetEnv HOME={home}
ForceCommand cd && exec sh -c "$SSH_ORIGINAL_COMMAND"
""")
    return f"{address} {make_key(home / 'host_key')}\n"


def sshd_command(home):
    return [SSHD, "-D", "-e", "-f", home / "sshd_config"]


def vtysh_of(router, group="frrvty"):
    """The login is root's, so vtysh gives that up for what an operator would grant."""
    user = "setpriv", "--reuid=nobody", "--regid=nogroup", f"--groups={group}"
    return [*user, "vtysh", "-N", router]
