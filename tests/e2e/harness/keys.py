"""Key pairs, each generated once for a whole run."""

import base64
import datetime
import fcntl
import functools
import hashlib
import ipaddress
import ssl

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from .paths import run_folder

GENERATORS = {
    "rsa1024": lambda: rsa.generate_private_key(65537, 1024),
    "rsa2048": lambda: rsa.generate_private_key(65537, 2048),
    "rsa3072": lambda: rsa.generate_private_key(65537, 3072),
    "p256": lambda: ec.generate_private_key(ec.SECP256R1()),
    "p384": lambda: ec.generate_private_key(ec.SECP384R1()),
    "p521": lambda: ec.generate_private_key(ec.SECP521R1()),
}


class KeyPair:
    """`key` and `cert` are the paths of PEM files. As text it is the arguments of PepKeyPair."""

    def __init__(self, stem, kind):
        self.key = stem.with_name(stem.name + ".key")
        self.cert = stem.with_name(stem.name + ".crt")
        self.is_rsa = kind.startswith("rsa")

    def __str__(self):
        return f"{self.key} {self.cert}"

    @functools.cached_property
    def private_key(self):
        return serialization.load_pem_private_key(self.key.read_bytes(), None)

    @functools.cached_property
    def certificate(self):
        return x509.load_pem_x509_certificate(self.cert.read_bytes())

    @property
    def der(self):
        return self.certificate.public_bytes(serialization.Encoding.DER)

    @property
    def base64(self):
        return base64.b64encode(self.der).decode()

    @property
    def fingerprint(self):
        """SHA-256 of the certificate, in lower-case hexadecimal."""
        return hashlib.sha256(self.der).hexdigest()


def certify(name, key, issuer, hosts, authority, days):
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    end = datetime.datetime.utcnow() + datetime.timedelta(days=days)
    builder = x509.CertificateBuilder(
        issuer_name=issuer.certificate.subject if issuer else subject, subject_name=subject,
        public_key=key.public_key(), serial_number=x509.random_serial_number(),
        not_valid_before=end - datetime.timedelta(days=abs(days) + 1), not_valid_after=end,
    ).add_extension(x509.BasicConstraints(ca=authority, path_length=None), critical=True)
    if hosts:
        names = [x509.IPAddress(ipaddress.ip_address(host)) if host[0].isdigit()
                 else x509.DNSName(host) for host in hosts]
        builder = builder.add_extension(x509.SubjectAlternativeName(names), critical=False)
    return builder.sign(issuer.private_key if issuer else key, hashes.SHA256())


@functools.cache
def key_pair(name, kind="rsa2048", *, issuer=None, hosts=(), authority=False, days=365):
    """The pair of this name and kind. Self-signed without `issuer`; expired if `days` < 0."""
    folder = run_folder() / "keys"
    folder.mkdir(exist_ok=True)
    pair = KeyPair(folder / f"{name}-{kind}", kind)
    with open(folder / f"{name}-{kind}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not pair.cert.exists():
            key = pair.private_key = GENERATORS[kind]()
            pair.key.touch(0o600)
            pair.key.write_bytes(key.private_bytes(
                serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8,
                serialization.NoEncryption()))
            certificate = certify(name, key, issuer, hosts, authority, days)
            pair.cert.write_bytes(certificate.public_bytes(serialization.Encoding.PEM))
    return pair


def tls_authority():
    return key_pair("tls-authority", "p256", authority=True)


def tls_key_pair():
    """What every HTTPS server of the tests presents."""
    return key_pair("tls", "p256", issuer=tls_authority(),
                    hosts=("127.0.0.1", "localhost", "*.example.test"))


def client_tls_context(client_key=None):
    context = ssl.create_default_context(cafile=tls_authority().cert)
    if client_key:
        context.load_cert_chain(client_key.cert, client_key.key)
    return context
