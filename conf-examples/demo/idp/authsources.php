<?php
// The test accounts, as "name:password" => attributes.

$config = [
    'accounts' => [
        'exampleauth:UserPass',
        'alice:alice' => [
            'uid' => 'alice',
            'mail' => 'alice@example.org',
            'displayName' => 'Alice Example',
            'role' => ['staff', 'editor'],
        ],
        'bob:bob' => [
            'uid' => 'bob',
            'mail' => 'bob@example.org',
            'displayName' => 'Bob Example',
            'role' => 'guest',
        ],
        'zoe:zoe' => [
            'uid' => 'zoe',
            'mail' => 'zoe@example.org',
            'displayName' => 'Zoë 李',
            'role' => 'staff',
            'profile' => 'commercial',
        ],
    ],
];
