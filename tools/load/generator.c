// SPDX-License-Identifier: GPL-2.0
/*
 * The open loop. Calls fall due as a Poisson process, whatever the server does.
 * One that finds no free slot is sent late, but is timed from when it fell due,
 * so a stall counts against every call that it holds up.
 */
#include <stdlib.h>

#include "generator.h"

#define FILES_AT_FIXED_DEPTH 300
#define FILES_MAX (1u << 30)
#define KEPT_UP 0.95

struct round {
	struct generator *generator;
	struct measurement *measurement;
	const char *title;
	double gap; /* mean nanoseconds between calls; 0 for a fixed depth */
	double due; /* of the next call, in nanoseconds from the start */
	uint64_t start, end, now;
	uint64_t calls_left, replies;

	/* Free tags go round in a ring, so that all sockets get their turn. */
	uint32_t ring[CALLS_IN_FLIGHT_MAX];
	uint32_t taken, returned;
};

bool generator_open(struct generator *generator, struct client *client, const struct recipe *recipe,
		    const struct handle *dir, const char *path)
{
	const uint32_t slots = client->endpoint->slots;
	const size_t payload = recipe->mix.weights[WRITE] ? recipe->size : 0;

	*generator = (struct generator){
		.recipe = recipe,
		.set = { .client = client,
			 .workspace = { .parent = dir, .parent_path = path },
			 .file_size = recipe->file_size },
		.visitor = { .set = &generator->set, .mix = &recipe->mix, .chance = recipe->seed },
		.arrivals = ~recipe->seed << 17,
		.visits = calloc(slots, sizeof(struct visit)),
		.payloads = stamp_buffer(slots * payload),
	};
	if (!generator->visits || !generator->payloads) {
		complain("out of memory");
	} else if (workspace_make(client, &generator->set.workspace)) {
		for (uint32_t tag = 0; tag < slots; tag++)
			generator->visits[tag].request = (struct request){
				.tag = tag,
				.count = recipe->size,
				.stability = recipe->stability,
				.data = generator->payloads + tag * payload,
			};
		return true;
	}
	free(generator->visits);
	free(generator->payloads);
	return false;
}

bool generator_close(struct generator *generator)
{
	bool removed = fileset_remove(&generator->set);

	free(generator->visits);
	free(generator->payloads);
	return removed;
}

/* Sends what is due. Returns when more will be, or NEVER if that takes a reply or is over. */
static uint64_t issue(struct round *round)
{
	struct generator *generator = round->generator;
	struct client *client = generator->set.client;

	if (interrupted)
		round->calls_left = 0;
	while (round->calls_left && round->taken != round->returned) {
		const uint64_t due = round->gap ? round->start + (uint64_t)round->due : round->now;
		struct visit *visit;

		if (due >= round->end || round->now >= round->end) {
			round->calls_left = 0;
			break;
		}
		if (due > round->now)
			return due;
		visit = &generator->visits[round->ring[round->taken++ % CALLS_IN_FLIGHT_MAX]];
		visit->due = due;
		visit_plan(&generator->visitor, visit);
		client->protocol->encode(client, &visit->request);
		if (--round->calls_left && round->gap)
			round->due += chance_gap(&generator->arrivals, round->gap);
	}
	return NEVER;
}

static void show_progress(const struct round *round)
{
	const double seconds = (double)(round->now - round->start + 1) / SECOND;

	if (round->gap)
		progress("%s at %.0f calls/s: %.0f s, %" PRIu64 " replies", round->title,
			 SECOND / round->gap, seconds, round->replies);
	else
		progress("%s at full depth: %.0f s, %" PRIu64 " replies", round->title, seconds,
			 round->replies);
}

/* After a wrong reply it still waits for the rest, so that the caller can clean up. */
static bool run_round(struct round *round, uint64_t calls, double seconds)
{
	struct generator *generator = round->generator;
	struct client *client = generator->set.client;
	const uint32_t slots = client->endpoint->slots;
	bool good = true;

	for (round->returned = 0; round->returned < slots; round->returned++)
		round->ring[round->returned] = round->returned;
	round->taken = 0;
	round->replies = 0;
	round->due = 0;
	round->calls_left = seconds ? UINT64_MAX : calls;
	round->now = clock_now();
	round->start = round->now;
	round->end = seconds ? round->start + (uint64_t)(seconds * SECOND) : NEVER;
	for (;;) {
		const uint64_t deadline = issue(round);
		const struct visit *visit;
		struct wire *reply;
		uint32_t tag;

		if (!round->calls_left && round->returned - round->taken == slots)
			return goes_on() && good;
		if (progress_is_due())
			show_progress(round);
		if (!reply_before(client->conn, deadline, &tag, &reply))
			return false;
		round->now = clock_now();
		if (!reply)
			continue;
		visit = &generator->visits[tag];
		if (!visit_check(&generator->visitor, visit, reply)) {
			good = false;
			round->calls_left = 0;
		}
		if (round->measurement)
			histogram_add(&round->measurement->times[visit->request.operation],
				      round->now - visit->due);
		round->replies++;
		round->ring[round->returned++ % CALLS_IN_FLIGHT_MAX] = tag;
	}
}

static bool size_fileset(struct generator *generator, double rate)
{
	const struct recipe *recipe = generator->recipe;
	const double files = ceil(rate * (double)recipe->growth / (double)recipe->file_size);

	if (recipe->files || !rate)
		return fileset_resize(&generator->set, recipe->files ?: FILES_AT_FIXED_DEPTH);
	if (files > FILES_MAX)
		return complain("%.0f files are too many; lower --growth or give --files", files);
	return fileset_resize(&generator->set, (uint64_t)files);
}

static bool warm_up(struct round *round)
{
	const struct recipe *recipe = round->generator->recipe;

	round->title = "warming up";
	if (recipe->warm_up >= 0)
		return run_round(round, recipe->warm_up, 0);
	return run_round(round, recipe->calls / 10, recipe->seconds / 10);
}

/*
 * The server has kept up if the run took little longer than its calls took to
 * fall due. The last reply needs a round trip in any case.
 */
static void sum_up(const struct round *round, struct measurement *measurement)
{
	const double planned = (double)(round->end - round->start);
	double elapsed = (double)(round->now - round->start);

	for (int i = 0; i < MIX_OPERATIONS; i++)
		histogram_merge(&measurement->all, &measurement->times[i]);
	if (round->end != NEVER && elapsed < planned)
		elapsed = planned;
	measurement->nanoseconds = (uint64_t)elapsed;
	measurement->delivered = (double)round->replies * SECOND / elapsed;
	measurement->kept_up = round->gap &&
			       fmin(round->due, planned) >=
				       KEPT_UP * (elapsed - (double)measurement->all.min);
}

bool generator_measure(struct generator *generator, double rate, struct measurement *measurement)
{
	const struct connection *conn = generator->set.client->conn;
	struct round round = { .generator = generator, .gap = rate ? SECOND / rate : 0 };
	struct traffic before, after;

	memset(measurement, 0, sizeof(*measurement));
	if (!size_fileset(generator, rate) || !warm_up(&round))
		return false;
	round.title = "measuring";
	round.measurement = measurement;
	before = connection_traffic(conn);
	if (!run_round(&round, generator->recipe->calls, generator->recipe->seconds))
		return false;
	after = connection_traffic(conn);

	measurement->offered = rate;
	measurement->files = (uint64_t)generator->set.in_use * FILES_PER_DIRECTORY;
	measurement->traffic = (struct traffic){
		.sent = after.sent - before.sent,
		.received = after.received - before.received,
		.resent = after.resent - before.resent,
	};
	sum_up(&round, measurement);
	return true;
}
