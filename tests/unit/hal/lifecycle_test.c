/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The bpf back end through hal.h, each test in a network namespace of its own. */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/if_link.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/process/privilege.h"
#include "lib/process/timer.h"
#include "tests/unit/hal/rig.h"

#define SNAPSHOT                                                                                   \
	"ip -d -o link | sed 's/state [A-Z]*//; s/NO-CARRIER,//; s/,LOWER_UP//'; ip rule; ip -6 "  \
	"rule; "                                                                                   \
	"ip route show table all; tc qdisc; tc filter show dev east ingress; tc filter show dev "  \
	"west "                                                                                    \
	"ingress"

static struct hal *hal;
static struct error error;
static struct hal_options options;
static char failure[200];

/* Returns what the command printed, until the next call. */
static const char *shell(const char *command)
{
	static char output[16384];
	size_t used = 0;
	ssize_t got;
	int ends[2];
	int status;
	pid_t child;

	assert_int_equal(pipe(ends), 0);
	child = fork();
	if (child == 0) {
		dup2(ends[1], STDOUT_FILENO);
		execlp("sh", "sh", "-ec", command, NULL);
		_exit(127);
	}
	close(ends[1]);
	while ((got = read(ends[0], output + used, sizeof(output) - 1 - used)) > 0)
		used += (size_t)got;
	output[used] = '\0';
	close(ends[0]);
	waitpid(child, &status, 0);
	assert_int_equal(status, 0);
	return output;
}

static void assert_has(const char *text, const char *part)
{
	if (!strstr(text, part))
		fail_msg("'%s' is not in: %s", part, text);
}

static void on_failure(const struct hal_key *key, const char *reason, UNUSED void *context)
{
	snprintf(failure, sizeof(failure), "%s: %s", prefix_text(&key->ftn.prefix).s, reason);
}

static void open_hal(void)
{
	hal = hal_open(&options, &error);
	if (!hal)
		fail_msg("%s", error.text);
}

static int enter_namespace(UNUSED void **state)
{
	options = (struct hal_options){ "bpf", { 100, 100, 100 }, .entry_failed = on_failure };
	assert_int_equal(unshare(CLONE_NEWNET), 0);
	shell("ip link set lo up; ip link add east type veth peer name west; ip address add "
	      "10.0.0.1/24 "
	      "dev east");
	shell("for end in east west; do ip link set $end addrgenmode none; ip link set $end up; "
	      "done");
	return 0;
}

static int close_hal(UNUSED void **state)
{
	hal_close(hal);
	hal = NULL;
	return 0;
}

static bool enable(const char *name, enum hal_mode mode)
{
	return hal_interface_set(
		hal, &(struct hal_interface){ if_nametoindex(name), true, .mode = mode }, &error);
}

static void set_mtu(struct hal_adjacency *adjacency, uint32_t mtu)
{
	hal_adjacency_set(hal, adjacency,
			  &(struct hal_adjacency_state){ true, .ifindex = if_nametoindex("east"),
							 .mtu = mtu, .mpls_mtu = mtu });
}

static struct hal_leg new_leg(void)
{
	struct hal_leg leg = { hal_adjacency_new(hal, &error), .labels = { 2, { 20, 21 } },
			       .weight = 1 };

	set_mtu(leg.adjacency, 1500);
	return leg;
}

static bool set(struct hal_key key, struct hal_entry entry)
{
	bool accepted = hal_entry_set(hal, &key, &entry, &error);

	hal_flush(hal);
	return accepted;
}

static bool exists(struct hal_key key)
{
	struct hal_counter counter;

	return hal_entry_counter(hal, &key, &counter);
}

static void removal_leaves_the_machine_as_it_was(UNUSED void **state)
{
	struct hal_settings settings = hal_default_settings();
	struct hal_leg leg;
	char *before;

	shell("tc qdisc add dev west clsact");
	before = xstrdup(shell(SNAPSHOT));
	open_hal();
	leg = new_leg();
	settings.label_local_traffic = false;
	assert_true(hal_configure(hal, &settings, &error));
	assert_true(enable("east", HAL_MODE_NATIVE) && enable("west", HAL_MODE_AUTO));
	assert_true(set(ftn_key(0, "10.1.0.0/16"), forwarding(&leg, 1)));
	assert_true(set(ftn_key(0, "10.1.1.0/24"), acting(HAL_PLAIN_IP)));
	assert_true(set(ftn_key(0, "2001:db8::/32"), acting(HAL_PLAIN_IP)));
	close_hal(NULL);
	assert_string_not_equal(shell(SNAPSHOT), before);
	for (int round = 0; round < 2; round++) {
		assert_true(hal_remove_all(&error));
		assert_string_equal(shell(SNAPSHOT), before);
	}
	assert_null(strstr(shell("ip -6 route show table all"), "8847"));
	free(before);
}

static void a_filter_that_came_later_keeps_its_qdisc(UNUSED void **state)
{
	open_hal();
	assert_true(enable("east", HAL_MODE_AUTO));
	shell("tc filter add dev east egress u32 match u8 0 0 classid 1:1");
	hal_interface_remove(hal, if_nametoindex("east"));
	assert_has(shell("tc filter show dev east egress"), "u32");
	assert_string_equal(shell("tc filter show dev east ingress"), "");
	assert_null(strstr(shell("ip link show east"), "xdp"));
}

static void a_new_process_adopts_and_then_sweeps(UNUSED void **state)
{
	const struct hal_key kept[] = { ilm_key(100), ftn_key(0, "10.1.0.0/16") };
	const struct hal_key swept[] = { ilm_key(101),
					 ftn_key(0, "10.2.0.0/16"),
					 ftn_key(7, "::/0"),
					 { HAL_ILM, .ilm = { 9, 100 } } };
	struct hal_interface_status status;
	struct hal_leg leg;

	open_hal();
	assert_false(hal_adopted(hal));
	leg = new_leg();
	assert_true(enable("east", HAL_MODE_AUTO) && enable("west", HAL_MODE_NATIVE));
	for (size_t i = 0; i < ARRAY_SIZE(swept); i++)
		assert_true(set(kept[i % 2], forwarding(&leg, 1)) &&
			    set(swept[i], forwarding(&leg, 1)));
	hal_close(hal);
	open_hal();
	assert_true(hal_adopted(hal));
	leg = new_leg();
	assert_true(enable("east", HAL_MODE_AUTO));
	for (size_t i = 0; i < ARRAY_SIZE(swept); i++)
		assert_true(set(kept[i % 2], forwarding(&leg, 1)) && exists(swept[i]));
	assert_true(hal_interface_status(hal, if_nametoindex("west"), &status));
	assert_string_equal(status.mode, "native");
	hal_sweep(hal);
	for (size_t i = 0; i < ARRAY_SIZE(swept); i++)
		assert_true(exists(kept[i % 2]) && !exists(swept[i]));
	assert_has(shell("ip route show table 8847 root 10.0.0.0/8"), "10.1.0.0/16");
	assert_string_equal(shell("ip route show table 8847 10.2.0.0/16"), "");
	assert_has(shell("ip link show east"), "xdpgeneric");
	assert_null(strstr(shell("ip link show west"), "xdp"));
}

static void full_tables_say_so_and_can_grow(UNUSED void **state)
{
	options.sizes = (struct hal_sizes){ 1, 1, 1 };
	open_hal();
	assert_true(set(ilm_key(100), acting(HAL_POP)) && set(ilm_key(100), acting(HAL_DROP)));
	assert_false(set(ilm_key(101), acting(HAL_POP)) || exists(ilm_key(101)));
	assert_string_equal(error.text, "the ILM table is full: its size is set to 1 entries");
	assert_true(set(ftn_key(0, "10.1.0.0/16"), acting(HAL_DROP)));
	assert_false(set(ftn_key(0, "10.2.0.0/16"), acting(HAL_DROP)));
	assert_has(error.text, "the FTN table is full");
	assert_non_null(hal_adjacency_new(hal, &error));
	assert_null(hal_adjacency_new(hal, &error));
	assert_has(error.text, "the adjacency table is full");
	assert_true(hal_resize(hal, &(struct hal_sizes){ 2, 1, 1 }, &error));
	assert_true(set(ilm_key(101), acting(HAL_POP)));
	assert_false(hal_resize(hal, &options.sizes, &error));
	assert_has(error.text, "has 2 entries");
}

static void bad_entries_are_refused(UNUSED void **state)
{
	struct hal_leg leg;

	open_hal();
	leg = new_leg();
	assert_false(set(ilm_key(15), acting(HAL_POP)) || set(ilm_key(1 << 20), acting(HAL_POP)));
	assert_false(set(ftn_key(0, "10.1.0.0/16"), acting(HAL_POP)));
	assert_false(set(ilm_key(100), forwarding(NULL, 0)));
	leg.labels.labels[1] = MPLS_LABEL_IMPLICIT_NULL;
	assert_false(set(ilm_key(100), forwarding(&leg, 1)) || exists(ilm_key(100)));
	assert_string_equal(error.text, "label 3 cannot be sent");
}

static void a_route_that_the_kernel_refuses_fails_its_entry(UNUSED void **state)
{
	struct hal_entry entry = acting(HAL_DROP);

	open_hal();
	addr_parse("10.9.9.9", &entry.source);
	assert_true(set(ftn_key(0, "10.1.0.0/16"), entry));
	assert_has(failure, "10.1.0.0/16: the kernel refused its route: Invalid prefsrc");
	assert_false(exists(ftn_key(0, "10.1.0.0/16")));
}

static void routes_follow_the_mtu(UNUSED void **state)
{
	struct hal_leg leg;

	open_hal();
	leg = new_leg();
	assert_true(set(ftn_key(0, "10.1.0.0/16"), forwarding(&leg, 1)));
	assert_has(shell("ip route get 10.1.0.1"), "mtu 1492");
	set_mtu(leg.adjacency, 9000);
	hal_flush(hal);
	assert_has(shell("ip route get 10.1.0.1"), "mtu 8992");
}

static void control_packets_stay_out_of_the_ftn(UNUSED void **state)
{
	struct hal_settings settings = hal_default_settings();
	struct hal_leg leg;

	shell("ip route add default via 10.0.0.2");
	open_hal();
	leg = new_leg();
	assert_true(set(ftn_key(0, "0.0.0.0/0"), forwarding(&leg, 1)));
	assert_has(shell("ip route get 10.1.0.1 ipproto tcp dport 646"), "dev waybill0");
	assert_has(shell("ip route get 10.1.0.1 ipproto udp dport 646"), "dev east");
	assert_has(shell("ip route get 224.0.0.2"), "dev east");
	assert_has(shell("ip route get 10.0.0.1"), "dev lo");
	assert_null(strstr(shell("ip route"), "waybill"));
	settings.label_local_traffic = false;
	assert_true(hal_configure(hal, &settings, &error));
	assert_has(shell("ip route get 10.1.0.1"), "dev east");
	settings.label_local_traffic = true;
	assert_true(hal_configure(hal, &settings, &error));
	assert_has(shell("ip route get 10.1.0.1"), "dev waybill0");
}

static void interfaces_that_cannot_be_used_stay_as_they_are(UNUSED void **state)
{
	const struct bpf_insn pass[] = { { .code = BPF_ALU64 | BPF_MOV | BPF_K, .imm = XDP_PASS },
					 { .code = BPF_JMP | BPF_EXIT } };
	int other = bpf_prog_load(BPF_PROG_TYPE_XDP, "other", "GPL", pass, ARRAY_SIZE(pass), NULL);

	assert_int_equal(
		bpf_xdp_attach((int)if_nametoindex("east"), other, XDP_FLAGS_SKB_MODE, NULL), 0);
	close(other);
	shell("ip link add span type bridge");
	open_hal();
	assert_false(enable("lo", HAL_MODE_AUTO));
	assert_string_equal(error.text, "lo is not an Ethernet interface");
	assert_false(enable("east", HAL_MODE_AUTO));
	assert_has(error.text, "east already runs another XDP program");
	assert_true(enable("span", HAL_MODE_AUTO));
	assert_false(enable("span", HAL_MODE_NATIVE));
	assert_has(error.text, "cannot run native XDP on span");
	assert_has(shell("ip link show span"), "xdpgeneric");
	assert_true(hal_remove_all(&error));
	assert_has(shell("ip link show east"), "name other");
}

static void forbid_bpf(void)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_bpf, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOSYS),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};

	prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){ ARRAY_SIZE(code), code });
}

static void drop_everything(void)
{
	privilege_drop("nobody", 0, &error);
}

static void drop_as_nsmd_does(void)
{
	hal_prepare();
	privilege_drop("nobody", hal_capabilities(), &error);
}

/* Whether a child that has limited itself is refused with `message`, or for NULL adopts. */
static bool child_meets(void (*limit)(void), const char *message)
{
	pid_t child = fork();
	int status;

	if (child == 0) {
		limit();
		hal = hal_open(&options, &error);
		_exit(!(message ? !hal && strstr(error.text, message) : hal && hal_adopted(hal)));
	}
	waitpid(child, &status, 0);
	return status == 0;
}

static void what_is_missing_is_named(UNUSED void **state)
{
	assert_true(child_meets(forbid_bpf, "this kernel lacks BPF features"));
	assert_true(child_meets(drop_everything, "missing privileges: cap_net_admin"));
	assert_int_equal(if_nametoindex("waybill0"), 0);
	open_hal();
	close_hal(NULL);
	assert_true(child_meets(drop_as_nsmd_does, NULL));
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, enter_namespace, close_hal)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(removal_leaves_the_machine_as_it_was),
		TEST(a_filter_that_came_later_keeps_its_qdisc),
		TEST(a_new_process_adopts_and_then_sweeps),
		TEST(full_tables_say_so_and_can_grow),
		TEST(bad_entries_are_refused),
		TEST(a_route_that_the_kernel_refuses_fails_its_entry),
		TEST(routes_follow_the_mtu),
		TEST(control_packets_stay_out_of_the_ftn),
		TEST(interfaces_that_cannot_be_used_stay_as_they_are),
		TEST(what_is_missing_is_named),
	};
	int failed;

	if (geteuid() != 0) {
		print_message("skipped: network namespaces need root\n");
		return EXIT_SKIPPED;
	}
	failed = cmocka_run_group_tests(tests, NULL, NULL);
	event_loop_free();
	return failed;
}
