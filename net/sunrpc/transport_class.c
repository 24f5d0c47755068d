// SPDX-License-Identifier: GPL-2.0
/*
 * Kinds of transport that live in modules of their own, which are loaded when
 * somebody first asks to listen on one.
 */
#include <linux/kmod.h>
#include <linux/module.h>

#include "internal.h"

static LIST_HEAD(classes);
static DEFINE_MUTEX(classes_lock);

void rpc_transport_class_register(struct rpc_transport_class *class)
{
	mutex_lock(&classes_lock);
	list_add(&class->link, &classes);
	mutex_unlock(&classes_lock);
}
EXPORT_SYMBOL_GPL(rpc_transport_class_register);

void rpc_transport_class_unregister(struct rpc_transport_class *class)
{
	mutex_lock(&classes_lock);
	list_del(&class->link);
	mutex_unlock(&classes_lock);
}
EXPORT_SYMBOL_GPL(rpc_transport_class_unregister);

/* The caller puts the class's module. */
static const struct rpc_transport_class *get_class(const char *name)
{
	const struct rpc_transport_class *class, *found = NULL;

	mutex_lock(&classes_lock);
	list_for_each_entry(class, &classes, link)
		if (!found && !strcmp(class->name, name) && try_module_get(class->owner))
			found = class;
	mutex_unlock(&classes_lock);
	return found;
}

/* Listens on @port of every address, with the transport class called @name. */
int rpc_server_listen(struct rpc_server *server, const char *name, u16 port)
{
	const struct rpc_transport_class *class = get_class(name);
	int err;

	if (!class) {
		request_module(RPC_TRANSPORT_ALIAS "%s", name);
		class = get_class(name);
	}
	if (!class)
		return -EPROTONOSUPPORT;
	err = class->listen(server, port);
	module_put(class->owner);
	return err;
}
