/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reads a curve back from the CSV that "sweep" and "predict" print.
 */
#ifndef LOAD_CSV_H
#define LOAD_CSV_H

#include "curve.h"

/* @path may be "-". Exits with a message that names the line if it is wrong. */
void csv_read_curve(const char *path, struct curve *curve);

#endif
