// SPDX-License-Identifier: GPL-2.0
/*
 * How "nfsrvctl enable" reads exports(5), and which options it refuses.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>

#include <cmocka.h>

#include "../../tools/nfsrvctl/swap_exports.c"

static void print_line(const struct export_line *line, void *to)
{
	fprintf(to, "%u|%s|%s%s\n", line->number, line->path, line->options,
		line->gss_client ? "|gss" : "");
}

static void expect_reading(const char *text, const char *expected)
{
	FILE *from = fmemopen((char *)text, strlen(text), "r");
	size_t length;
	char *result;
	FILE *to = open_memstream(&result, &length);

	export_lines_read(from, "exports", print_line, to);
	fclose(from);
	fclose(to);
	assert_string_equal(result, expected);
	free(result);
}

static void each_client_gets_the_defaults_and_its_own(void **state)
{
	expect_reading("/a -ro,sync one two(rw) (pnfs)\n/b *(rw)",
		       "1|/a|ro,sync,\n1|/a|ro,sync,rw\n1|/a|ro,sync,pnfs\n2|/b|,rw\n");
}

static void a_line_without_clients_is_an_export(void **state)
{
	expect_reading("/a -pnfs\n/b\n", "1|/a|pnfs\n2|/b|\n");
}

static void obsolete_kerberos_clients_are_noticed(void **state)
{
	expect_reading("/a gss(ro) gss/krb5p(rw)\n/b\n", "1|/a|,ro\n1|/a|,rw|gss\n2|/b|\n");
}

static void comments_are_skipped_and_lines_joined(void **state)
{
	expect_reading("# /x *(pnfs) \\\n\n/a one(ro) \\\n\ttwo(rw) # three(pnfs)\n/b#c *\n",
		       "3|/a|,ro\n3|/a|,rw\n5|/b#c|,\n");
}

static void paths_may_be_quoted_or_escaped(void **state)
{
	expect_reading("\"/a b\" *(ro)\n/c\\040d *(rw)\n/e\\04 *\n\"/open *(ro)\n/f\\",
		       "1|/a b|,ro\n2|/c d|,rw\n3|/e\\04|,\n4|/open *(ro)|\n5|/f\\|\n");
}

static void a_word_that_is_too_long_is_cut(void **state)
{
	static char text[3 * WORD_SIZE] = "/a ";

	memset(text + 3, 'x', 2 * WORD_SIZE);
	strcat(text, " *(pnfs)");
	expect_reading(text, "1|/a|,\n1|/a|,pnfs\n");
}

static void options_that_nfsrv_lacks_are_named(void **state)
{
	assert_string_equal(export_options_lack("rw,no_pnfs,pnfs"), "pNFS (pnfs)");
	assert_string_equal(export_options_lack("xprtsec=tls:mtls,rw"),
			    "TLS (xprtsec= without none)");
	assert_string_equal(export_options_lack(",refer=/a@b"), "referrals (refer=)");
	assert_string_equal(export_options_lack("replicas=/a@b"), "replica lists (replicas=)");
	assert_null(export_options_lack("security_label"));
}

static void other_options_pass(void **state)
{
	assert_null(export_options_lack(""));
	assert_null(export_options_lack("pnfs,no_pnfs"));
	assert_null(export_options_lack("xprtsec=tls:none"));
	assert_null(export_options_lack("rw,sec=krb5p,mp=/pnfs,security_label"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_client_gets_the_defaults_and_its_own),
		cmocka_unit_test(a_line_without_clients_is_an_export),
		cmocka_unit_test(obsolete_kerberos_clients_are_noticed),
		cmocka_unit_test(comments_are_skipped_and_lines_joined),
		cmocka_unit_test(paths_may_be_quoted_or_escaped),
		cmocka_unit_test(a_word_that_is_too_long_is_cut),
		cmocka_unit_test(options_that_nfsrv_lacks_are_named),
		cmocka_unit_test(other_options_pass),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
