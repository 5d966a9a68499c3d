<?php
// The legacy application. It has no login of its own: it believes the headers that it is sent.

function escaped(string $text): string
{
    return htmlspecialchars($text, ENT_QUOTES | ENT_SUBSTITUTE);
}

function links(): array
{
    $links = [
        '/' => 'open to all, and knows you once you have signed in',
        '/members/' => 'for anybody who signs in',
        '/staff/' => 'for the role "staff": alice gets in, bob does not',
    ];
    foreach (glob(getenv('DEMO_FOLDER') . '/features/*/links.txt') as $file) {
        foreach (file($file, FILE_IGNORE_NEW_LINES | FILE_SKIP_EMPTY_LINES) as $line) {
            [$path, $description] = array_pad(preg_split('/\s+/', $line, 2), 2, '');
            $links[$path] = $description;
        }
    }
    return $links + [
        '/saml/session' => 'what the provider said, and what is passed on',
        '/saml/logout' => 'sign out',
    ];
}

$user = $_SERVER['HTTP_X_REMOTE_USER'] ?? null;
$greeting = $user === null ? 'Hello, stranger' : 'Hello, ' . ($_SERVER['HTTP_X_NAME'] ?? $user);
$request = "{$_SERVER['REQUEST_METHOD']} {$_SERVER['REQUEST_URI']}\n";
foreach (getallheaders() as $name => $value) {
    if (preg_match('/^X-(?!Forwarded-)/i', $name)) {
        $request .= "$name: $value\n";
    }
}

if (!str_contains($_SERVER['HTTP_ACCEPT'] ?? '', 'text/html')) {
    header('Content-Type: text/plain; charset=utf-8');
    exit("$greeting.\n\n$request");
}
?>
<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Legacy application</title>
<style>
  body { font: 1rem/1.5 Georgia, serif; max-width: 46rem; margin: 2rem auto; padding: 0 1rem; }
  pre { background: #f2efe6; padding: 1rem; overflow-x: auto; }
  li { overflow-wrap: anywhere; }
</style>
<h1><?= escaped($greeting) ?></h1>
<p>This application knows nothing of SAML. This is what it was told:</p>
<pre><?= escaped($request) ?></pre>
<h2>Try</h2>
<ul>
<?php foreach (links() as $path => $description): ?>
  <li><a href="<?= escaped($path) ?>"><?= escaped($path) ?></a>: <?= escaped($description) ?></li>
<?php endforeach ?>
</ul>
</html>
