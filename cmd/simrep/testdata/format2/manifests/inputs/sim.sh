#!/bin/sh
. ./settings
[ $((seed % 7)) -ne 0 ] || exit 1
echo "<stats><trips wait=\"$((seed % 10 * scale))\"/></stats>" >stats.xml
