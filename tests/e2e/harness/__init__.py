"""Real servers, providers and clients for the end-to-end tests. See ../README.md."""

from .backend import Backend, Echo, Reply, echo_application
from .browser import Browser, Response
from .config import Config, Location, Site
from .keys import KeyPair, key_pair, tls_authority, tls_key_pair
from .markup import NS, one, parse_xml, validate, xpath
from .paths import BUILD, PROJECT, scratch_folder
from .ports import free_port
from .process import Process, pepctl, wait_until
from .provider import Provider, default_provider
from .server import FLAVOURS, Server, Servers
from .simplesamlphp import SimpleSamlPhp
from .xmlsec import Encryption, Signing

__all__ = [
    "BUILD", "FLAVOURS", "NS", "PROJECT", "Backend", "Browser", "Config", "Echo", "Encryption",
    "KeyPair", "Location", "Process", "Provider", "Reply", "Response", "Server", "Servers",
    "Signing", "SimpleSamlPhp", "Site", "default_provider", "echo_application", "free_port",
    "key_pair", "one", "parse_xml", "pepctl", "scratch_folder", "tls_authority", "tls_key_pair",
    "validate", "wait_until", "xpath",
]
