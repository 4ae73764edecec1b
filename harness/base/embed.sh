#!/bin/sh
# Usage: embed.sh FILE...   Prints the C source of the table behind assets.h.
set -eu
echo '#include "harness/base/assets.h"'
echo 'const asset assets[] = {'
for file; do
    echo "{\"$file\", $(wc -c <"$file"), \"\""
    od -An -v -tx1 "$file" | sed 's/ /\\x/g; s/.*/"&"/'
    echo '},'
done
echo '{0}};'
