<?php
// Reports the request to the tests, under mod_php and php-fpm alike.
header('Content-Type: text/plain');
header('X-Echo: ' . PHP_SAPI);
echo json_encode([
    'variables' => array_map('bin2hex', array_filter($_SERVER, 'is_string')),
    'body' => bin2hex(file_get_contents('php://input')),
]);
