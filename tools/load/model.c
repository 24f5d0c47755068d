// SPDX-License-Identifier: GPL-2.0
/*
 * A call passes an M/M/1 CPU, a cache that sends its misses to M/M/m disks, and
 * a fixed delay. Each direction of a slow link is one more M/M/1 queue.
 */
#include <math.h>

#include "model.h"

static double cpu_time(const struct model *model)
{
	return model->service + model->messages * model->overhead;
}

static double link_time(const struct model *model, double bytes)
{
	return model->bandwidth ? 8 * bytes / model->bandwidth : 0;
}

static double single_queue(double service, double rate)
{
	return rate * service < 1 ? service / (1 - rate * service) : INFINITY;
}

/* The chance of having to wait is Erlang's C, here from the recurrence for his B. */
static double shared_queue(unsigned int servers, double service, double rate)
{
	const double busy = rate * service;
	double blocked = 1, waits;

	if (busy >= servers)
		return INFINITY;
	for (unsigned int k = 1; k <= servers; k++)
		blocked = busy * blocked / (k + busy * blocked);
	waits = blocked / (1 - busy / servers * (1 - blocked));
	return service + waits * service / (servers - busy);
}

static double disk_delay(const struct model *model, double rate)
{
	const double in_use = rate * model->growth;
	double misses;

	if (!model->disks || in_use <= model->cache)
		return 0;
	misses = 1 - model->cache / in_use;
	return misses * shared_queue(model->disks, model->disk_time, misses * rate);
}

static double open_response(const struct model *model, double rate)
{
	return model->delay + 2 * model->latency + model->messages * model->client_overhead +
	       single_queue(cpu_time(model), rate) + disk_delay(model, rate) +
	       single_queue(link_time(model, model->call_bytes), rate) +
	       single_queue(link_time(model, model->reply_bytes), rate);
}

double model_saturation(const struct model *model)
{
	const double bytes = fmax(model->call_bytes, model->reply_bytes);
	double most = 1 / fmax(cpu_time(model), link_time(model, bytes));

	if (model->disks && model->growth)
		most = fmin(most, model->disks / model->disk_time + model->cache / model->growth);
	/* Little's law: no call is quicker than one on an idle server. */
	if (model->depth)
		most = fmin(most, model->depth / open_response(model, 0));
	return most;
}

double model_response(const struct model *model, double rate)
{
	return rate < model_saturation(model) ? open_response(model, rate) : INFINITY;
}
