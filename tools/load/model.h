/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The queueing model of Martin and Culler, "NFS Sensitivity to High Performance
 * Networks", section 4. Times are in seconds, and rates in calls per second.
 */
#ifndef LOAD_MODEL_H
#define LOAD_MODEL_H

#include "curve.h"

#define MODEL_MESSAGES 2.4

struct model {
	double service; /* the CPU's time for a call */
	double delay; /* all that does not queue */

	unsigned int disks; /* 0 if no call waits for one */
	double disk_time;
	double cache; /* bytes */
	double growth; /* bytes in use for each call per second */

	double latency; /* added, one way */
	double overhead, client_overhead; /* added to each message */
	double messages; /* for each call */

	/* These go beyond the paper, and 0 leaves them out. */
	double bandwidth; /* bits per second, each way */
	double call_bytes, reply_bytes;
	double depth; /* the most calls that the clients have in flight */
};

double model_saturation(const struct model *model);

/* The mean; INFINITY from the saturation point on. */
double model_response(const struct model *model, double rate);

/* What a fit may change. */
enum {
	FIT_SERVICE = 1,
	FIT_DELAY = 2,
	FIT_DISK_TIME = 4,
	FIT_CACHE = 8
};

/*
 * Brings the parameters in @unknown closest to the curve. Returns the root mean
 * square of the relative errors, or INFINITY if nothing fits.
 */
double model_fit(struct model *model, const struct curve *curve, unsigned int unknown);

#endif
