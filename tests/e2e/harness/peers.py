"""Debian's mod_auth_mellon and Shibboleth SP, to measure beside us and to import from."""

import contextlib

from .config import Config, Location, Site
from .keys import key_pair
from .paths import BUILD, scratch_folder, write_file
from .ports import free_port
from .process import Process
from .server import Server

OURS = ("PepStateDir", "PepBaseUrl", "PepIdpMetadata", "PepKeyPair")
OUR_MODULE = BUILD / "mod_auth_saml.so"

SHIBBOLETH = """<SPConfig xmlns="urn:mace:shibboleth:3.0:native:sp:config" clockSkew="180">
  <OutOfProcess logger="{dir}/shibd.logger"/>
  <InProcess logger="{dir}/native.logger"/>
  <UnixListener address="{dir}/shibd.sock"/>
  <ApplicationDefaults entityID="{origin}/shibboleth" REMOTE_USER="eppn persistent-id">
    <Sessions lifetime="28800" timeout="3600" relayState="ss:mem" checkAddress="false"
              handlerSSL="false" cookieProps="http" redirectLimit="exact">
      <SSO entityID="{provider}">SAML2</SSO>
      <Logout>SAML2 Local</Logout>
      <Handler type="MetadataGenerator" Location="/Metadata" signing="false"/>
    </Sessions>
    <MetadataProvider type="XML" validate="false" path="{metadata}">{filter}</MetadataProvider>
    <AttributeExtractor type="XML" validate="true" path="{dir}/attribute-map.xml"/>
    <CredentialResolver type="File" key="{dir}/sp.key" certificate="{dir}/sp.crt"/>
  </ApplicationDefaults>
  <SecurityPolicyProvider type="XML" path="/etc/shibboleth/security-policy.xml"/>
  <ProtocolProvider type="XML" path="/etc/shibboleth/protocols.xml"/>
</SPConfig>
"""
ATTRIBUTE_MAP = """<Attributes xmlns="urn:mace:shibboleth:2.0:attribute-map"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
  <Attribute name="urn:oasis:names:tc:SAML:2.0:nameid-format:persistent" id="persistent-id">
    <AttributeDecoder xsi:type="NameIDAttributeDecoder" defaultQualifiers="true"
                      formatter="$NameQualifier!$SPNameQualifier!$Name"/>
  </Attribute>
  <Attribute name="urn:oid:1.3.6.1.4.1.5923.1.1.1.6" id="eppn">
    <AttributeDecoder xsi:type="ScopedAttributeDecoder" caseSensitive="false"/>
  </Attribute>
  <Attribute name="urn:oid:0.9.2342.19200300.100.1.3" id="mail"/>
  <Attribute name="urn:oid:2.16.840.1.113730.3.1.241" id="displayName"/>
  <Attribute name="role" id="role"/>
</Attributes>
"""
LOGGER = """log4j.rootCategory=WARN, file
log4j.appender.file=org.apache.log4j.FileAppender
log4j.appender.file.fileName={path}
log4j.appender.file.layout=org.apache.log4j.BasicLayout
"""


def folder_with_keys(name):
    """The peers read their key as the workers' user."""
    folder = scratch_folder(name)
    write_file(folder / "sp.key", key_pair("sp").key.read_bytes())
    write_file(folder / "sp.crt", key_pair("sp").cert.read_bytes())
    return folder


def peer_config(port, locations, site_text, **options):
    return Config([Site("", locations, port=port, omit=OURS, httpd=site_text)], omit=OURS,
                  loads_pep=False, verbose=False, **options)


def mellon(metadata, locations, sessions=100, signer=None, extra="", files=None):
    """A server to enter. A location is closed by the httpd text MELLON_CLOSED."""
    folder, port = folder_with_keys("mellon"), free_port()
    provider = (f"MellonIdPMetadataGlob {metadata} {signer}" if signer
                else f"MellonIdPMetadataFile {metadata}")
    root = Location("/", backend=None, httpd=f"""
        MellonEnable off
        MellonEndpointPath /mellon
        MellonSPPrivateKeyFile {folder}/sp.key
        MellonSPCertFile {folder}/sp.crt
        {provider}
        {extra}
    """)
    # Browsers drop its test cookie, which has SameSite=None without Secure.
    # With Debian's bundle of authorities, each login would parse all of them.
    return Server("httpd-event", peer_config(
        port, [root, *locations], "SetEnvIf Host . MELLON_DISABLE_SAMESITE",
        httpd_modules=["auth_mellon", "setenvif"], files=files or {},
        httpd=f"MellonCacheSize {sessions}\nMellonLockFile {folder}/lock",
        env={"SSL_CERT_FILE": str(write_file(folder / "none.pem", ""))}))


MELLON_CLOSED = "MellonEnable auth\nAuthType Mellon\nRequire valid-user"
SHIBBOLETH_CLOSED = "AuthType shibboleth\nShibRequestSetting requireSession 1\nRequire shib-session"


class Shibboleth(contextlib.ExitStack):
    """shibd on its Unix socket as `daemon`, and httpd as `server`."""

    def __init__(self, metadata, provider, locations, signer=None, files=None):
        super().__init__()
        folder, port = folder_with_keys("shibboleth"), free_port()
        folder.chmod(0o777)
        check = f'<MetadataFilter type="Signature" certificate="{signer}"/>' if signer else ""
        self.file = write_file(folder / "shibboleth2.xml", SHIBBOLETH.format(
            dir=folder, origin=f"http://127.0.0.1:{port}", provider=provider, metadata=metadata,
            filter=check))
        write_file(folder / "attribute-map.xml", ATTRIBUTE_MAP)
        for name in ("shibd", "native"):
            write_file(folder / f"{name}.logger", LOGGER.format(path=folder / f"{name}.log"))
        self.socket = folder / "shibd.sock"
        self.daemon = None
        self.server = Server("httpd-event", peer_config(
            port, locations, f"ServerName http://127.0.0.1:{port}", files=files or {}, httpd=f"""
            LoadModule mod_shib /usr/lib/apache2/modules/mod_shib.so
            ShibConfig {self.file}
        """))

    def __enter__(self):
        self.daemon = self.enter_context(Process(
            ["/usr/sbin/shibd", "-F", "-f", "-c", self.file, "-p", f"{self.socket}.pid"]))
        try:
            self.daemon.wait_until(self.socket.exists, "shibd to listen", 600)
            self.enter_context(self.server)
        except BaseException:
            self.close()
            raise
        return self
