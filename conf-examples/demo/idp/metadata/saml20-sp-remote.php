<?php
// The registered sites: sites/NAME.xml is the metadata of one, and NAME.json its optional settings.

foreach (glob(getenv('IDP_FOLDER') . '/sites/*.xml') as $path) {
    $site = SimpleSAML\Metadata\SAMLParser::parseFile($path)->getMetadata20SP();
    $options = substr($path, 0, -strlen('xml')) . 'json';
    $metadata[$site['entityid']] =
        array_merge($site, is_file($options) ? json_decode(file_get_contents($options), true) : []);
}
