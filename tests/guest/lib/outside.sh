# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the runners of other projects' suites share. Source the rest of this directory too.

OUTSIDE_COPY=/var/tmp/suite
OUTSIDE_CONF=/etc/nfs.conf.d/outside.conf

# outside_up DIR NAME...: starts a server for NFSv3 and NFSv4, and a client that can lock. Copies
# the NAMEs in DIR to $OUTSIDE_COPY, because programs start far more slowly from a share.
outside_up() {
	lab_guest_only
	mkdir "$OUTSIDE_COPY" && tar -C "$1" -c "${@:2}" | tar -C "$OUTSIDE_COPY" -x || return
	# Debian has the server look up each user's groups, but the suites make up their own.
	mkdir -p "${OUTSIDE_CONF%/*}" && printf '[mountd]\nmanage-gids=n\n' >"$OUTSIDE_CONF" || return
	nfs4_configure 90
	nfs4_up && client_add 1 && client_locking_start 1
}

# Leaves the guest ready for another run, with either server.
outside_down() {
	cd / && clients_unmount && client_locking_stop 1 && server_export && nfs4_down &&
		server_down && disks_unmount && rm -r "$OUTSIDE_COPY" "$OUTSIDE_CONF"
}
