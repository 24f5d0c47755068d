# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tools/bench/guest sets the variables
# The default mix of nfsrv-load over NFSv3 on cached files, from four connections: its saturation
# point, its response times, and overload. Documentation/load.md has the method.

MIX_COMMON=(--connections 4 --format brief)

mix_prepare() {
	ramdisk_make mix ext4 fast
}

mix_begin() {
	export_to_clients '' /srv/mix
}

mix_finish() {
	ramdisk_remove mix
}

mix_saturation() {
	load sweep /srv/mix "${MIX_COMMON[@]}" --growth 256 --steps 3 --calls 4000
	report calls/s "${result[saturation]}"
}

# A profile of this row is one of the mix at saturation.
mix_full_depth() {
	local calls=6000

	[[ $mode != profile ]] || calls=60000
	load mix /srv/mix "${MIX_COMMON[@]}" --depth 128 --calls "$calls"
	report instructions "${result[ns]}" "${result[calls]}"
}

# The overload has eight times the calls in flight, so that it queues in the server.
mix_overload() {
	local peak

	mode=measure load mix /srv/mix "${MIX_COMMON[@]}" --depth 128 --calls 8000
	peak=${result[delivered]}
	load mix /srv/mix "${MIX_COMMON[@]}" --depth 1024 --files 300 --calls 12000 \
		--rate $((peak * 3 / 2))
	report share-of-peak "${result[delivered]}" "$peak"
}

# mix_response RATE
mix_response() {
	load mix /srv/mix "${MIX_COMMON[@]}" --growth 256 --calls 3000 --rate "$1"
	report mean-us "${result[mean_ns]}" 1000
	report p99-us "${result[p99_ns]}" 1000
}

row mix-saturation mix_saturation
target calls/s at-least 2 stock

row mix-depth-128 mix_full_depth

row mix-overload mix_overload
target share-of-peak at-least 0.9

# From an idle server to about the stock server's saturation point.
for rate in 1000 4000 8000 12000 18000; do
	row "mix-rate-$rate" mix_response "$rate"
	target mean-us at-most 1 stock
done
