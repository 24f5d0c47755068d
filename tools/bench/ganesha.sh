# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Debian's NFS-Ganesha as the third server, with its default tuning. It reads its exports as it
# starts, so exporting starts it.

GANESHA_CONF=/run/ganesha.conf

# ganesha_export OPTIONS DIRECTORY...: of the options of exports(5), only "insecure" has an effect.
ganesha_export() {
	local directory id=0 privileged=true

	[[ ,$1, != *,insecure,* ]] || privileged=false
	ganesha_stop || return
	{
		cat <<-EOF
			NFS_CORE_PARAM { Protocols = 3, 4; Enable_NLM = false; Enable_RQUOTA = false; }
			NFSV4 { Graceless = true; Only_Numeric_Owners = true; RecoveryRoot = /run/ganesha; }
			NFS_KRB5 { Active_krb5 = false; }
		EOF
		for directory in "${@:2}"; do
			id=$((id + 1))
			cat <<-EOF
				EXPORT {
					Export_Id = $id; Path = $directory; Pseudo = $directory;
					Access_Type = RW; Squash = None; SecType = sys;
					PrivilegedPort = $privileged;
					FSAL { Name = VFS; }
				}
			EOF
		done
	} >"$GANESHA_CONF"
	mkdir -p /run/ganesha
	[[ -e /etc/mtab ]] || ln -s /proc/self/mounts /etc/mtab
	daemon_start ganesha ganesha.nfsd -F -f "$GANESHA_CONF" -L STDOUT -N NIV_EVENT \
		-p /run/ganesha/pid
	until sleep 1 && [[ $(<"$SERVER_STATE/ganesha.log") == *'NFS SERVER INITIALIZED'* ]]; do
		if ! daemon_running ganesha; then
			cat "$SERVER_STATE/ganesha.log" >&2
			return 1
		fi
	done
}

ganesha_stop() {
	daemon_stop ganesha
}
