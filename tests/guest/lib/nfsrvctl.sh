# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Runs the nfsrvctl that was built, and checks what is true of all its views.

nfsrvctl() {
	"$TEST_BUILD/bin/nfsrvctl" "$@"
}

# as_nobody ARGUMENT...: nfsrvctl, with no privilege.
as_nobody() {
	setpriv --reuid nobody --regid nogroup --clear-groups "$TEST_BUILD/bin/nfsrvctl" "$@"
}

# expect_says TEXT PART...
expect_says() {
	local part

	for part in "${@:2}"; do
		[[ $1 != *"$part"* ]] || continue
		printf 'expected "%s" in:\n%s\n' "$part" "$1" >&2
		return 1
	done
}

# Every view, and what the kernel has logged, is printable UTF-8 with no line
# that a client began, and every view is also valid JSON.
expect_only_text() {
	local view

	dmesg --noescape | grep -a 'nfsrv: \|FORGED' >/run/views.text
	for view in status 'top --totals' why clients metrics limit; do
		# shellcheck disable=SC2086
		nfsrvctl $view >>/run/views.text && nfsrvctl $view --json || return
	done >/run/views.json
	python3 -S - <<-'EOF'
		import json
		def lines(name):
		    return open(name, encoding="utf-8", newline="").read().split("\n")[:-1]
		for line in lines("/run/views.text"):
		    assert line.isprintable() and "] FORGED" not in line, ascii(line)
		    assert not line.lstrip().startswith("FORGED"), ascii(line)
		views = [json.loads(line) for line in lines("/run/views.json")]
		assert len(views) == 6
		def printable(value):
		    if isinstance(value, dict):
		        return printable(list(value.items()))
		    if isinstance(value, (list, tuple)):
		        return all(map(printable, value))
		    return str(value).isprintable()
		assert printable(views)
	EOF
}

# keep_metrics NAME: for tests/promtool, which runs on the host.
keep_metrics() {
	mkdir -p "$TEST_BUILD/metrics"
	nfsrvctl metrics >"$TEST_BUILD/metrics/$1.$BASHPID" &&
		mv "$TEST_BUILD/metrics/$1.$BASHPID" "$TEST_BUILD/metrics/$1.prom"
}
