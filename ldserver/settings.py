"""Settings. Each is also an `LDSERVER_*` environment variable, and is described in docs/operations.md."""

import os
import sys
from pathlib import Path
from typing import Annotated, Literal, get_origin
from urllib.parse import urlsplit

import msgspec
from msgspec import Meta, Struct

from ldserver.model.errors import Invalid
from ldserver.model.iris import is_web_url

Positive = Annotated[int, Meta(gt=0)]
TENANT_ID = "[0-9A-Fa-f]{8}(?:-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12}"


class OidcProvider(Struct, frozen=True, forbid_unknown_fields=True):
    name: Annotated[str, Meta(pattern="^[a-z0-9-]+$")]
    label: str
    issuer: str
    client_id: str
    client_secret: str
    scope: str = "openid profile email"
    register: bool = False
    """Whether anyone who signs in with this provider gets an account automatically."""
    tenants: tuple[Annotated[str, Meta(pattern=rf"^(\*|{TENANT_ID})$")], ...] = ()
    """The ids of the Entra ID tenants whose people may sign in. `*` stands for every tenant."""
    discovery_url: str | None = None
    """Where the provider describes itself, if that is not under `issuer`."""
    token_endpoint_auth_method: Literal["client_secret_basic", "client_secret_post"] | None = None
    """How the secret is sent, if not in the way that the provider announces."""


class Settings(Struct, frozen=True):
    data: Path = Path("data")
    host: str = "127.0.0.1"
    port: Annotated[int, Meta(ge=0, le=65535)] = 8000
    base_url: str | None = None
    workers: Annotated[int, Meta(ge=0, le=256)] | None = None
    site_name: str = "ldserver"
    admin_token: str | None = None
    tile_url: str | None = None
    tile_credit: str = ""
    managed_metadata_name: str = "Managed metadata"
    max_body_mib: Positive = 100
    max_file_mib: Positive = 102_400
    upload_hours: Annotated[float, Meta(gt=0, le=87_600)] = 72
    query_seconds: Annotated[float, Meta(gt=0)] = 30
    query_memory_mib: Positive = 1024
    query_output_mib: Positive = 64
    query_workers: Positive = 2
    admin_email: str | None = None
    outbound_allow: str = ""
    retry_seconds: Annotated[float, Meta(gt=0)] = 5
    geonames_url: str = "https://secure.geonames.org"
    geonames_user: str | None = None
    orcid_url: str = "https://pub.orcid.org"
    ror_url: str = "https://api.ror.org"
    datacite_url: str = "https://api.datacite.org"
    datacite_user: str | None = None
    datacite_password: str | None = None
    datacite_prefix: str | None = None
    version_dois: bool = False
    doi_resolver: str = "https://doi.org"
    handle_resolver: str = "https://hdl.handle.net"
    ark_resolver: str = "https://n2t.net"
    resolve_foreign: bool = False
    self_registration: bool = False
    oidc_providers: tuple[OidcProvider, ...] = ()
    smtp_url: str | None = None
    mail_from: str | None = None
    amqp_url: str | None = None
    extractors: dict[str, tuple[str, ...]] = {}
    job_token_minutes: Annotated[float, Meta(gt=0)] = 60
    lock_minutes: Annotated[float, Meta(gt=0)] = 15
    writes_per_minute: Positive = 6_000
    queries_per_minute: Positive = 1_200
    trusted_proxies: str = "127.0.0.1,::1"
    log_level: Literal["info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"
    metrics_token: str | None = None
    disk_reserve_mib: Annotated[int, Meta(ge=0)] = 512
    store_url: str | None = None
    store_update_url: str | None = None
    store_user: str | None = None
    store_password: str | None = None
    store_token: str | None = None
    role: Literal["writer", "reader"] = "writer"
    node_url: str | None = None
    s3_url: Annotated[str, Meta(pattern="^s3://[^/]+")] | None = None
    s3_endpoint: str | None = None
    s3_region: str = "us-east-1"
    s3_access_key: str | None = None
    s3_secret_key: str | None = None

    def __post_init__(self) -> None:
        url = self.base_url
        if url and not (is_web_url(url) and urlsplit(url).netloc and "?" not in url and "#" not in url):
            raise Invalid(f"The base URL “{url}” must look like https://data.example.org.")
        for name in ("store_url", "store_update_url", "node_url", "s3_endpoint"):
            url = getattr(self, name)
            if url and not (is_web_url(url) and urlsplit(url).hostname and "@" not in urlsplit(url).netloc):
                raise Invalid(
                    f"{environment_variable(name)} must be an http or https URL, with no user or password in it."
                )
        if self.role == "reader" and not self.store_url:
            raise Invalid(
                "A read node needs LDSERVER_STORE_URL, the record store that it shares with the writer."
            )
        if self.workers and (self.store_url or sys.platform != "linux"):
            raise Invalid(
                "Worker processes need Linux and the embedded record store. "
                "With LDSERVER_STORE_URL, run more read nodes instead."
            )
        if self.s3_url and not (self.s3_access_key and self.s3_secret_key):
            raise Invalid("LDSERVER_S3_URL needs LDSERVER_S3_ACCESS_KEY and LDSERVER_S3_SECRET_KEY.")


def environment_variable(setting: str) -> str:
    """The name of a setting's environment variable."""
    return f"LDSERVER_{setting.upper()}"


def load_settings(**given: object) -> Settings:
    """Reads the settings from the environment. A keyword argument overrides it, unless it is None."""
    values: dict[str, object] = {}
    for field in msgspec.structs.fields(Settings):
        value = given.get(field.name)
        if value is None:
            value = os.environ.get(environment_variable(field.name)) or None
        if value is not None:
            try:
                if isinstance(value, str) and get_origin(field.type) in (tuple, dict):
                    value = msgspec.json.decode(value)
                values[field.name] = msgspec.convert(
                    value, field.type, strict=False, dec_hook=lambda kind, text: kind(text)
                )
            except msgspec.DecodeError as error:
                raise Invalid(f"{environment_variable(field.name)} is wrong: {error}.") from error
    return Settings(**values)  # type: ignore[arg-type]
