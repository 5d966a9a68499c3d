<?php
// SimpleSAMLphp as the identity provider of the demo and of the tests. Not for production.
//
// IDP_URL is its address. IDP_FOLDER holds idp.key, idp.crt, the sites' metadata in sites/,
// and everything that it writes.

$folder = getenv('IDP_FOLDER');

$config = [
    'baseurlpath' => getenv('IDP_URL') . '/',
    'certdir' => "$folder/",
    'datadir' => "$folder/",
    'tempdir' => "$folder/temp",
    'metadatadir' => __DIR__ . '/metadata/',
    'attributenamemapdir' => '/etc/simplesamlphp/attributemap/',

    'secretsalt' => hash_file('sha256', "$folder/idp.key"),
    'auth.adminpassword' => hash_file('sha512', "$folder/idp.key"),
    'admin.checkforupdates' => false,
    'technicalcontact_email' => 'na@example.org',
    'timezone' => 'UTC',
    'language.available' => ['en'],
    'errorreporting' => false,
    'logging.handler' => 'stderr',
    'logging.level' => SimpleSAML\Logger::ERR,

    'enable.saml20-idp' => true,
    'module.enable' => ['core' => true, 'saml' => true, 'exampleauth' => true],

    // Artifacts need a store other than PHP's sessions.
    'store.type' => 'sql',
    'store.sql.dsn' => "sqlite:$folder/store.sqlite",
    'session.cookie.secure' => false,
];
