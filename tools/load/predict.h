/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The commands "predict" and "fit", which need no server.
 */
#ifndef LOAD_PREDICT_H
#define LOAD_PREDICT_H

/* @argv[1] is the command. Returns the exit status. */
int predict_main(int argc, char **argv);

#endif
