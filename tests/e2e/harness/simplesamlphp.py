"""Debian's SimpleSAMLphp under `php -S`, with the configuration of the demo."""

import hashlib
import json
import shutil

from .browser import Browser
from .keys import key_pair
from .markup import parse_xml
from .paths import PROJECT, scratch_folder, write_file
from .ports import free_port
from .process import Process

CONFIGURATION = PROJECT / "conf-examples" / "demo" / "idp"


class SimpleSamlPhp:
    """At `localhost`, which to a browser is another site than 127.0.0.1.

    `options` are added to the provider's saml20-idp-hosted entry.
    """

    def __init__(self, options=None):
        self.dir, port = scratch_folder("simplesamlphp"), free_port()
        self.key = key_pair("simplesamlphp")
        self.url = f"http://localhost:{port}"
        self.entity_id = self.url + "/saml2/idp/metadata.php"
        shutil.copy(self.key.key, self.dir / "idp.key")
        shutil.copy(self.key.cert, self.dir / "idp.crt")
        write_file(self.dir / "options.json", json.dumps(options or {}))
        self.process = Process(
            ["php", "-S", f"127.0.0.1:{port}", "-t", "/usr/share/simplesamlphp/www"], [port],
            {"SIMPLESAMLPHP_CONFIG_DIR": str(CONFIGURATION), "IDP_FOLDER": str(self.dir),
             "IDP_URL": self.url})

    def __enter__(self):
        metadata = Browser().get(self.entity_id)
        if metadata.status != 200:
            self.process.stop()
        assert metadata.status == 200, self.process.output.read_text()
        self.metadata_file = write_file(self.dir / "metadata.xml", metadata.body)
        return self

    def __exit__(self, *_):
        self.process.stop()

    def register(self, site, options=None):
        """Loads the metadata that a site serves. `options` go into its saml20-sp-remote entry."""
        client = Browser()
        client.route(site)
        metadata = client.get(site.endpoint("metadata"))
        assert metadata.status == 200
        self.register_metadata(metadata.body, options)

    def register_metadata(self, metadata, options=None):
        name = hashlib.sha256(parse_xml(metadata).get("entityID").encode()).hexdigest()
        write_file(self.dir / "sites" / f"{name}.json", json.dumps(options or {}))
        write_file(self.dir / "sites" / f"{name}.xml", metadata)

    @staticmethod
    def login(browser, url, user="alice", cross_site=True):
        """Opens a page, signs in where the provider asks, and returns the page where that ends."""
        page = browser.get(url, follow=True)
        while page.status == 200 and page.forms:
            form = page.form
            if "AuthState" in form.fields and not form.fields.get("username"):
                page = browser.submit(form, username=user, password=user)
            elif {"SAMLRequest", "SAMLResponse"} & form.fields.keys():
                page = browser.submit(form, cross_site=cross_site)
            else:
                break
        return page
