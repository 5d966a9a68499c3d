<?php
// The provider itself. Tests change its settings through options.json.

$options = getenv('IDP_FOLDER') . '/options.json';

$metadata[getenv('IDP_URL') . '/saml2/idp/metadata.php'] = array_merge([
    'host' => '__DEFAULT__',
    'privatekey' => 'idp.key',
    'certificate' => 'idp.crt',
    'auth' => 'accounts',
    'assertion.encryption' => true,
    'sign.logout' => true,
    'saml20.sendartifact' => true,
    'attributes.NameFormat' => 'urn:oasis:names:tc:SAML:2.0:attrname-format:uri',
    'NameIDFormat' => 'urn:oasis:names:tc:SAML:2.0:nameid-format:persistent',
    'authproc' => [
        10 => [
            'class' => 'saml:AttributeNameID',
            'attribute' => 'uid',
            'Format' => 'urn:oasis:names:tc:SAML:2.0:nameid-format:persistent',
        ],
        // Attributes leave under their OIDs, as they do from most providers.
        20 => ['class' => 'core:AttributeMap', 'name2oid'],
    ],
], is_file($options) ? json_decode(file_get_contents($options), true) : []);
