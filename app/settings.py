"""The settings of a deployment, read from `MILLPLAN_*` variables."""

import ipaddress
import re
from base64 import b64decode
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Annotated, Literal, get_args
from urllib.parse import SplitResult, urlsplit

from platformdirs import user_data_path
from pydantic import (
    Field,
    InstanceOf,
    PositiveFloat,
    PositiveInt,
    SecretBytes,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.planning.schema.jsonio import MAX_DEPTH, MAX_DIGITS

MB = 1_000_000

#: Each role may do everything that the roles before it may.
Role = Literal["viewer", "sales", "planner"]
ROLES: tuple[Role, ...] = get_args(Role)

_NAMED_KEY = re.compile(r"\s*([\w.@ -]{1,100}?)\s*:\s*([!-~]+)\s*")
_SEPARATOR = re.compile(r"[\s,]+")
_LEAST_SECRET_BYTES = 24


class WebhookUrl(SecretStr):
    """The URL of a receiver. Any part of it may be a secret, so it is never printed."""

    @property
    def parts(self) -> SplitResult:
        """The scheme, the host and the other parts."""
        return urlsplit(self.get_secret_value())

    @property
    def digest(self) -> str:
        """The name of the receiver's queue. It stays the same when the password changes."""
        public = self.parts._replace(netloc=self.parts.netloc.rpartition("@")[2])
        return f"webhook-{sha256(public.geturl().encode()).hexdigest()[:16]}"


class Settings(BaseSettings):
    """The settings of a deployment. `docs/reference/settings.md` describes each one."""

    model_config = SettingsConfigDict(
        env_prefix="MILLPLAN_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    database_url: SecretStr | None = None
    database_connections: PositiveInt = 10
    data_dir: Path = Field(default_factory=lambda: user_data_path("millplan"))
    api_keys: Annotated[list[tuple[str, SecretStr]], NoDecode] = []
    roles: Annotated[dict[str, Role], NoDecode] = {}
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"
    log_format: Literal["auto", "json", "text"] = "auto"

    threads: PositiveInt | None = None
    solver_memory_mb: PositiveInt | None = None
    drain_seconds: Annotated[float, Field(ge=0)] = 5
    stall_seconds: Annotated[float, Field(ge=1)] = 15
    max_attempts: PositiveInt = 3
    keep_jobs_days: Annotated[float, Field(gt=0, le=36_500)] = 30

    webhook_urls: Annotated[list[InstanceOf[WebhookUrl]], NoDecode] = []
    webhook_secret: Annotated[list[SecretBytes], NoDecode] = []
    webhook_timeout_seconds: Annotated[float, Field(gt=0, le=300)] = 8
    webhook_keep_hours: Annotated[float, Field(gt=0, le=8760)] = 72

    max_body_mb: PositiveFloat = 64
    max_nesting: Annotated[int, Field(ge=8, le=200)] = MAX_DEPTH
    max_digits: Annotated[int, Field(ge=20, le=4000)] = MAX_DIGITS
    max_records: PositiveInt = 500_000
    max_cells: PositiveInt = 5_000_000
    max_time_limit: PositiveInt = 3600
    max_threads: PositiveInt = 64
    max_plans: PositiveInt = 1000
    max_queued: PositiveInt = 1000
    max_wait: PositiveInt = 60
    max_lock_wait: Annotated[float, Field(gt=0, le=86_400)] = 30
    max_buffered_mb: PositiveFloat = 256

    @property
    def max_body_bytes(self) -> int:
        """The limit on the size of a request body, in bytes."""
        return int(self.max_body_mb * MB)

    @property
    def max_buffered_bytes(self) -> int:
        """The limit on all large bodies in an API process, in bytes. One body always fits."""
        return max(int(self.max_buffered_mb * MB), self.max_body_bytes)

    def role_of(self, name: str) -> Role:
        """The role of the key with this name."""
        return self.roles.get(name, "planner")

    @field_validator("api_keys", mode="before")
    @classmethod
    def _read_keys(cls, given: object) -> object:
        """Parse `name:key,name:key`. A name may have several keys, so that a key can be rotated."""
        if not isinstance(given, str):
            return given
        matches = [_NAMED_KEY.fullmatch(entry) for entry in given.strip(", \n").split(",")]
        pairs = [match.groups() for match in matches if match]
        if len(pairs) < len(matches):
            raise ValueError("must be name:key,name:key, each key in ASCII with no spaces")
        if len({key for _, key in pairs}) < len(pairs):
            raise ValueError("must not contain the same key twice")
        return pairs

    @field_validator("roles", mode="before")
    @classmethod
    def _read_roles(cls, given: object, info: ValidationInfo) -> object:
        """Parse `name:role,name:role`. A misspelt name would leave its key with every right."""
        if not isinstance(given, str):
            return given
        names, roles = {name for name, _ in info.data.get("api_keys", ())}, {}
        for number, entry in enumerate(given.strip(", \n").split(","), 1):
            name, _, role = map(str.strip, entry.partition(":"))
            if role not in ROLES:
                raise ValueError(f"entry {number} must be name:viewer, name:sales or name:planner")
            if name not in names:
                raise ValueError(f"the name in entry {number} has no key in MILLPLAN_API_KEYS")
            if name in roles:
                raise ValueError(f"the name in entry {number} already has a role")
            roles[name] = role
        return roles

    @field_validator("webhook_urls", mode="before")
    @classmethod
    def _read_urls(cls, given: object) -> object:
        """Parse `URL,URL`."""
        if not isinstance(given, str):
            return given
        urls = list(map(WebhookUrl, filter(None, _SEPARATOR.split(given))))
        for number, url in enumerate(urls, 1):
            if not _is_http(url):
                raise ValueError(
                    f"entry {number} must be an http:// or https:// URL with a valid host and "
                    "port. Percent-encode each comma, space, # and character outside ASCII"
                )
        if len({url.digest for url in urls}) < len(urls):
            raise ValueError("must not contain the same URL twice")
        return urls

    @field_validator("webhook_secret", mode="before")
    @classmethod
    def _read_secrets(cls, given: object, info: ValidationInfo) -> object:
        """Parse `whsec_BASE64`. There may be several, so that a secret can be rotated."""
        if isinstance(given, str):
            given = list(map(_signing_key, filter(None, _SEPARATOR.split(given))))
        if info.data.get("webhook_urls") and not given:
            raise ValueError("is required with MILLPLAN_WEBHOOK_URLS")
        return given

    @field_validator("database_url")
    @classmethod
    def _check_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("postgresql://", "postgres://")):
            raise ValueError("must begin with postgresql://")
        return url

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: str) -> str:
        return level.upper()


def _is_http(url: WebhookUrl) -> bool:
    with suppress(ValueError):  # The cause may quote the URL.
        parts, is_plain = url.parts, re.fullmatch(r'[!"$-~]+', url.get_secret_value())
        host = (parts.hostname or "").encode("idna")
        return bool(is_plain and parts.scheme in ("http", "https") and host and parts.port != 0)
    return False


def _signing_key(secret: str) -> bytes:
    with suppress(ValueError):
        encoded = secret.removeprefix("whsec_").rstrip("=")
        key = b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
        if secret.startswith("whsec_") and len(key) >= _LEAST_SECRET_BYTES:
            return key
    raise ValueError(
        f"must be whsec_ and then at least {_LEAST_SECRET_BYTES} bytes in base64. Make one with: "
        "echo whsec_$(openssl rand -base64 32)"
    )


class CannotStart(Exception):
    """A command cannot run with its configuration. The message says what to change."""


def read_settings() -> Settings:
    """Read the settings from the environment, or raise `CannotStart`.

    The error never quotes a value, because the value may be a key or a password.
    """
    try:
        return Settings()
    except ValidationError as error:
        faults = (
            f"MILLPLAN_{str(fault['loc'][0]).upper()}: {fault['msg'].removeprefix('Value error, ')}"
            for fault in error.errors()
        )
        raise CannotStart("; ".join(faults)) from None


def allows(role: Role, needed: str) -> bool:
    """Whether a role may do what needs the other role."""
    return ROLES.index(role) >= ROLES.index(needed)


def is_loopback(host: str) -> bool:
    """Whether the host is a loopback address, which only this machine can reach."""
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
