// SPDX-License-Identifier: GPL-2.0
/*
 * Finds a caller's domain (the export lists that its address is in) and groups.
 * Both come from caches inside sunrpc.ko, which lockd shares and which can only
 * be reached with a stock request in hand, so this file makes a hollow one.
 */
#include <linux/cred.h>
#include <linux/sunrpc/addr.h>
#include <linux/sunrpc/svc_xprt.h>

#include <nfsrv/compat.h>
#include <nfsrv/gss.h>

#include "upcall.h"

/* sunrpc.ko also denies an address for which it could not allocate an entry. */
#define DENIALS_BELIEVED 4
#define NEWCOMER_WAIT HZ

struct hollow_request {
	struct svc_rqst rqst;
	struct svc_xprt xprt;
	struct svc_serv serv;
	struct svc_program program;
};

static struct group_info *claimed_groups(const struct rpc_identity *identity)
{
	struct group_info *groups = groups_alloc(identity->group_count);
	u32 i;

	if (!groups)
		return NULL;
	for (i = 0; i < identity->group_count; i++)
		groups->gid[i] = make_kgid(&init_user_ns, identity->groups[i]);
	return groups;
}

/* Fills in @caller, which client_release() empties again whatever the result. */
int client_identify(struct nfsrv_call *call, struct nfsrv_caller *caller)
{
	const struct rpc_principal *principal = rpc_gss_principal(call->req);
	const union rpc_address *peer = &call->req->ends->peer;
	struct hollow_request *hollow;
	struct svc_rqst *rqst;
	int status, denials = 0;

	if (!newcomer_admit(call))
		return nfsrv_refuse(call, rpc_retry_later(call->req, NULL, NEWCOMER_WAIT),
				    "too many new addresses or users");
	caller->groups = principal ? get_group_info(principal->groups) :
				     claimed_groups(&caller->identity);
	hollow = kvzalloc(sizeof(*hollow), GFP_KERNEL);
	if (!caller->groups || !hollow) {
		kvfree(hollow);
		return -ENOMEM;
	}
	hollow->program.pg_class = "nfsd";
	nfsrv_svc_set_programs(&hollow->serv, &hollow->program, 1);
	hollow->xprt.xpt_net = call->nn->net;

	rqst = &hollow->rqst;
	rqst->rq_server = &hollow->serv;
	rqst->rq_xprt = &hollow->xprt;
	rqst->rq_proc = call->req->procedure_number;
	rqst->rq_chandle.defer = upcall_never_defer;
	memcpy(&rqst->rq_addr, peer, sizeof(*peer));
	rqst->rq_cred.cr_uid = make_kuid(&init_user_ns, caller->identity.uid);
	rqst->rq_cred.cr_group_info = caller->groups;

	/* With manage-gids this replaces the groups. */
	do {
		status = svcauth_unix_set_client(rqst);
	} while (status == SVC_DENIED && ++denials < DENIALS_BELIEVED);
	caller->domain = rqst->rq_client;
	caller->groups = rqst->rq_cred.cr_group_info;
	kvfree(hollow);
	if (caller->domain)
		newcomer_note_user(call);

	switch (status) {
	case SVC_OK:
		return 0;
	case SVC_DENIED:
		return -EACCES;
	case SVC_CLOSE:
		return upcall_wait(call);
	default:
		return -ENOMEM;
	}
}

/* lockd has done the same lookups already. */
int client_from_lockd(struct nfsrv_call *call, struct svc_rqst *rqstp, struct nfsrv_caller *caller)
{
	const struct svc_cred *cred = &rqstp->rq_cred;

	if (!rqstp->rq_client || !cred->cr_group_info)
		return -EACCES;
	call->privileged_port = test_bit(RQ_SECURE, &rqstp->rq_flags);
	caller->identity.flavor = cred->cr_flavor;
	caller->identity.uid = from_kuid(&init_user_ns, cred->cr_uid);
	caller->identity.gid = from_kgid(&init_user_ns, cred->cr_gid);
	caller->domain = rqstp->rq_client;
	kref_get(&caller->domain->ref);
	caller->groups = get_group_info(cred->cr_group_info);
	return 0;
}

struct net *client_lockd_net(struct svc_rqst *rqstp)
{
	return SVC_NET(rqstp);
}

void client_release(struct nfsrv_caller *caller)
{
	if (caller->domain)
		auth_domain_put(caller->domain);
	if (caller->groups)
		put_group_info(caller->groups);
}
