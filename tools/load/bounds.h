/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The most that the client has in flight, and the most that one call carries.
 */
#ifndef LOAD_BOUNDS_H
#define LOAD_BOUNDS_H

#define CALLS_IN_FLIGHT_MAX 1024
#define PAYLOAD_MAX (1024 * 1024)
#define DATAGRAM_PAYLOAD_MAX (32 * 1024)

#endif
