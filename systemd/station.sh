#!/bin/sh
# Runs `station` as the daemon's user: a file that anyone else made in its folder could lock it out.
data=/var/lib/mmds-station
sudo -u mmds-station test -x "$PWD" || {
    echo "station: its user cannot enter $PWD, so relative paths start at /tmp" >&2
    cd /tmp || exit
}
exec sudo -u mmds-station env STATION_DATA="$data" /opt/mmds-station/current/bin/station "$@"
