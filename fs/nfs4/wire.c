// SPDX-License-Identifier: GPL-2.0
/*
 * The basic data types of NFSv4 (RFC 8881 section 3.3), and its statuses.
 */
#include <linux/ctype.h>
#include <linux/moduleparam.h>

#include <nfsrv/protocols.h>

#include "nfs4.h"

#define BITMAP_WORDS_MAX 1024

static bool nfs4_disable_idmapping = true;
module_param(nfs4_disable_idmapping, bool, 0644);
MODULE_PARM_DESC(nfs4_disable_idmapping, "Use numbers for NFSv4 owners under AUTH_SYS");

/* Where NFSv4 has the same status as NFSv3, it has the same number. */
u32 nfs4_status(int err)
{
	if (likely(!err) || -err >= NFS4ERR_BADHANDLE)
		return -err;
	switch (-err) {
	case EWRONGSEC:
		return NFS4ERR_WRONGSEC;
	case ENODEV:
		return NFS4ERR_NXIO;
	case ETXTBSY:
		return NFS4ERR_ACCESS;
	case EBUSY:
		return NFS4ERR_FILE_OPEN;
	default:
		return nfs3_status(err);
	}
}

/* Did the arguments so far decode? */
int nfs4_decoded(struct xdr_reader *in)
{
	if (!xdr_failed(in))
		return 0;
	return in->error == -ENOMEM ? -ENOMEM : -NFS4ERR_BADXDR;
}

int nfs4_expect_type(const struct nfsrv_object *object, umode_t type)
{
	int err = object_check_type(object, type);

	if (err && type != S_IFLNK && d_is_symlink(object->dentry))
		return -NFS4ERR_SYMLINK;
	return err == -EINVAL ? -NFS4ERR_WRONG_TYPE : err;
}

/* Names are bytes, as they are on disk; they need not be UTF-8. */
int nfs4_check_name(struct xdr_bytes name)
{
	if (!name.length)
		return -EINVAL;
	if (name.length > NAME_MAX)
		return -ENAMETOOLONG;
	if (memchr(name.data, '/', name.length) || memchr(name.data, 0, name.length) ||
	    (name.length <= 2 && !memcmp(name.data, "..", name.length)))
		return -NFS4ERR_BADNAME;
	return 0;
}

/* For an operation on @name in @dir. */
int nfs4_check_entry(const struct nfsrv_object *dir, struct xdr_bytes name)
{
	return nfs4_expect_type(dir, S_IFDIR) ?: nfs4_check_name(name);
}

void nfs4_get_bitmap(struct xdr_reader *in, struct nfs4_bitmap *bitmap)
{
	u32 i, count = xdr_get_bounded(in, BITMAP_WORDS_MAX);

	*bitmap = (struct nfs4_bitmap){};
	for (i = 0; i < count; i++) {
		u32 word = xdr_get_u32(in);

		if (i < NFS4_BITMAP_WORDS)
			bitmap->words[i] = word;
		else if (word)
			bitmap->overflow = true;
	}
}

void nfs4_put_bitmap(struct xdr_writer *out, const struct nfs4_bitmap *bitmap)
{
	u32 i, count = NFS4_BITMAP_WORDS;

	while (count && !bitmap->words[count - 1])
		count--;
	xdr_put_u32(out, count);
	for (i = 0; i < count; i++)
		xdr_put_u32(out, bitmap->words[i]);
}

void nfs4_get_plain_stateid(struct xdr_reader *in, struct stateid *id)
{
	id->sequence = xdr_get_u32(in);
	xdr_get_fixed(in, &id->other, sizeof(id->other));
}

/*
 * Puts the current or saved stateid instead of the special one that stands for it
 * (section 8.2.3), with its sequence id if @exact. If there is none, the special
 * one stays, and names nothing.
 */
void nfs4_get_stateid_at(struct xdr_reader *in, const struct nfs4_place *place, struct stateid *id,
			 bool exact)
{
	static const struct stateid stands_for_current = { .sequence = 1 };

	nfs4_get_plain_stateid(in, id);
	if (!place->has_stateid || memcmp(id, &stands_for_current, sizeof(*id)))
		return;
	*id = place->stateid;
	if (!exact)
		id->sequence = 0;
}

void nfs4_get_stateid(struct nfs4_compound *c, struct stateid *id, bool exact)
{
	if (c->minor_version) {
		nfs4_get_stateid_at(c->in, &c->here, id, exact);
		return;
	}
	nfs4_get_plain_stateid(c->in, id);
	c->turn.id = *id;
}

void nfs4_put_stateid(struct xdr_writer *out, const struct stateid *id)
{
	xdr_put_u32(out, id->sequence);
	xdr_put_fixed(out, &id->other, sizeof(id->other));
}

/* A result that also becomes the current stateid. */
void nfs4_put_current_stateid(struct nfs4_compound *c, const struct stateid *id)
{
	c->here.stateid = *id;
	c->here.has_stateid = true;
	nfs4_put_stateid(c->out, id);
}

/* change_info4 */
void nfs4_put_change(struct xdr_writer *out, const struct nfsrv_change *change)
{
	xdr_put_bool(out, change->before.valid && change->after.valid);
	xdr_put_u64(out, change->before.valid ? change->before.change : 0);
	xdr_put_u64(out, change->after.valid ? change->after.change : 0);
}

/* nfstime4 */
int nfs4_get_time(struct xdr_reader *in, struct timespec64 *time)
{
	u32 nanoseconds;

	time->tv_sec = xdr_get_u64(in);
	nanoseconds = xdr_get_u32(in);
	time->tv_nsec = nanoseconds;
	return nanoseconds < NSEC_PER_SEC ? 0 : -EINVAL;
}

/* state_owner4 */
struct xdr_bytes nfs4_get_state_owner(struct xdr_reader *in, u64 *client_id)
{
	*client_id = xdr_get_u64(in);
	return xdr_get_bytes(in, NFS4_OPAQUE_LIMIT);
}

/* Numbers mean nothing to a client whose users are principals (section 5.9). */
static bool uses_numbers(const struct nfsrv_call *call)
{
	return READ_ONCE(nfs4_disable_idmapping) && !rpc_is_kerberos(call->req->identity.flavor);
}

static bool parse_number(struct xdr_bytes name, u32 *id)
{
	char digits[sizeof("4294967295")];

	if (name.length >= sizeof(digits) || !isdigit(name.data[0]))
		return false;
	memcpy(digits, name.data, name.length);
	digits[name.length] = '\0';
	return strlen(digits) == name.length && !kstrtou32(digits, 10, id);
}

/* An owner or a group (section 5.9): a number, or a name that rpc.idmapd knows. */
int nfs4_parse_principal(struct nfsrv_call *call, struct xdr_bytes name, bool group, u32 *id)
{
	int err = 0;

	if (!name.length)
		return -EINVAL;
	if (!uses_numbers(call) || !parse_number(name, id))
		err = nfsrv_name_to_id(call, group, name, id);
	return err == -ENOENT || (!err && *id == U32_MAX) ? -NFS4ERR_BADOWNER : err;
}

int nfs4_put_principal(struct nfsrv_call *call, struct xdr_writer *out, bool group, u32 id)
{
	char name[NFSRV_ID_NAME_MAX], *end = name + sizeof(name), *start = end;
	int length = uses_numbers(call) ? -ENOENT : nfsrv_id_to_name(call, group, id, name);

	if (length >= 0)
		xdr_put_bytes(out, name, length);
	if (length != -ENOENT)
		return min(length, 0);

	do {
		*--start = '0' + id % 10;
		id /= 10;
	} while (id);
	xdr_put_bytes(out, start, end - start);
	return 0;
}
