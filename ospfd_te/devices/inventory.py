"""How to reach each router: the `routers` key of the config."""

from pathlib import Path
from typing import Self

from pydantic import Field, field_validator, model_validator

from ospfd_te.devices.dialects import CLIS
from ospfd_te.devices.netconf.dialects.base import Scope, dotted
from ospfd_te.errors import InputError, quoted, unknown
from ospfd_te.model.base_settings import Settings


class Access(Settings):
    """How to log in to a router, and which part of its OSPF to tune."""

    host: str | None = Field(default=None, min_length=1)
    """Its name or address. {name} stands for the router's name in the topology."""
    port: int | None = Field(default=None, ge=1, le=65535)
    """By default the one in ssh_config, or else 830 for NETCONF and 22 for frr."""
    username: str | None = None
    """By default the one in ssh_config, or the local user."""
    key_file: Path | None = None
    """A private key. If it is encrypted, the password unlocks it."""
    agent: bool = False
    """Try the keys of the SSH agent."""
    password_file: Path | None = None
    """A file that holds the password."""
    password_env: str | None = None
    """An environment variable that holds the password."""
    known_hosts: Path | None = None
    """The host keys to trust: by default those that ssh_config names, or ~/.ssh/known_hosts."""
    ssh_config: Path | None = None
    """An OpenSSH client config, for host names, users, keys, jump hosts and proxy commands."""
    jump: str | None = None
    """Jump hosts, as for ssh -J: [user@]host[:port], separated by commas."""
    timeout: float = Field(default=30.0, gt=0, le=3600)
    """The seconds that logging in, and then each call, may take."""
    dialect: str | None = None
    """ietf, openconfig, junos, iosxr, iosxe, sros or frr. By default what NETCONF announces."""
    vtysh: tuple[str, ...] = Field(default=("vtysh",), min_length=1)
    """For frr, the words that start vtysh on the router, such as [sudo, -n, vtysh]."""
    area: str = "0.0.0.0"
    """The OSPF area to tune, as a number or a dotted quad."""
    instance: str | None = None
    """The OSPF process. By default whichever has the area."""
    vrf: str | None = None
    """The routing instance. By default the router's main one."""
    confirmed_commit: bool = True
    """Use a confirmed commit if the router offers one."""
    save: bool = True
    """After a step, save the configuration to startup if a commit does not."""

    @field_validator("area", mode="before")
    @classmethod
    def _area_is_dotted(cls, area: object) -> str:
        try:
            return dotted(str(area))
        except ValueError:
            raise ValueError(f"{quoted(str(area))} is not an area such as 0 or 0.0.0.1") from None

    @field_validator("instance", "vrf", mode="before")
    @classmethod
    def _numbers_are_names(cls, name: object) -> object:
        return str(name) if type(name) is int else name

    @field_validator("dialect")
    @classmethod
    def _dialect_exists(cls, name: str | None) -> str | None:
        if name is not None and name not in CLIS:
            raise ValueError(unknown("dialect", name, CLIS).removesuffix("."))
        return name

    @model_validator(mode="after")
    def _has_one_password(self) -> Self:
        if self.password_file is not None and self.password_env is not None:
            raise ValueError("give password_file or password_env, not both")
        return self

    @property
    def scope(self) -> Scope:
        return Scope(self.area, self.instance, self.vrf)


class Inventory(Settings):
    """The routers that can be logged in to."""

    defaults: Access = Access()
    """What holds for every router, unless its entry under hosts says otherwise."""
    hosts: dict[str, Access] = Field(default_factory=dict)
    """By the router's name in the topology."""
    parallel: int = Field(default=16, ge=1, le=256)
    """How many routers are read at once."""
    witnesses: tuple[str, ...] = ()
    """The routers to ask first for the OSPF database. By default a few that lie far apart."""

    def settings_of(self, router: str) -> Access:
        """The router's own settings over the defaults. It may have no host."""
        own = self.hosts.get(router, Access())
        given = {key: getattr(own, key) for key in own.model_fields_set}
        if given.keys() & {"password_file", "password_env"}:
            given = {"password_file": None, "password_env": None, **given}
        return self.defaults.model_copy(update=given)

    def access(self, router: str) -> Access:
        """The router's settings, with its host spelled out."""
        access = self.settings_of(router)
        if access.host is None:
            raise InputError(
                f"the config gives no host for router {quoted(router)}. Add it under "
                'routers.hosts, or set routers.defaults.host to a pattern like "{name}.example".'
            )
        return access.model_copy(update={"host": access.host.replace("{name}", router)})
