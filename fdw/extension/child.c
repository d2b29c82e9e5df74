/*
 * The child process, and the two pipes to it.
 */
#include "postgres.h"

#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "miscadmin.h"
#include "storage/fd.h"
#include "storage/latch.h"
#include "utils/timestamp.h"
#include "utils/wait_event.h"

#include "pud_fdw.h"

#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 34)
#define HAVE_SPAWN_CLOSEFROM 1
#endif

static void
close_end(int *fd)
{
	if (*fd < 0)
		return;
	close(*fd);
	ReleaseExternalFD();
	*fd = -1;
}

/* The child writes nothing but its pipe, so it has nothing to tidy up. */
static void
stop_child(void *arg)
{
	PudChild   *child = arg;

	if (child->pid > 0)
	{
		/* The group holds whatever a wrapping script has started. */
		kill(-child->pid, SIGKILL);
		kill(child->pid, SIGKILL);
		while (waitpid(child->pid, &child->status, 0) < 0 && errno == EINTR)
			continue;
		child->pid = 0;
	}
	close_end(&child->to);
	close_end(&child->from);
}

/* Opens a pipe of which the backend keeps one end. Returns false with errno set. */
static bool
open_pipe(int *ours, int *theirs, bool we_write)
{
	int			ends[2];

	if (!AcquireExternalFD())
		return false;
	if (pipe(ends) < 0)
	{
		ReleaseExternalFD();
		return false;
	}
	*ours = ends[we_write ? 1 : 0];
	*theirs = ends[we_write ? 0 : 1];
#ifdef F_SETPIPE_SZ
	/* Lets each side work on while the other is busy. A refusal only costs time. */
	(void) fcntl(*ours, F_SETPIPE_SZ, 16 * PUD_CHUNK_BYTES);
#endif
	return fcntl(*ours, F_SETFL, O_NONBLOCK) == 0;
}

/* The backend's other descriptors include the client's socket and the data files. */
static int
close_the_rest(posix_spawn_file_actions_t *actions)
{
#ifdef HAVE_SPAWN_CLOSEFROM
	return posix_spawn_file_actions_addclosefrom_np(actions, STDERR_FILENO + 1);
#else
	int			failure = 0;

	for (int fd = STDERR_FILENO + 1; failure == 0 && fd < 2 * max_files_per_process; fd++)
	{
		if (fcntl(fd, F_GETFD) >= 0)
			failure = posix_spawn_file_actions_addclose(actions, fd);
	}
	return failure;
#endif
}

/*
 * The child gets default signals, and a process group of its own: a cancel
 * signals the backend's whole group, and is for the backend to act on.
 */
static int
isolate(posix_spawnattr_t *attributes)
{
	sigset_t	none;
	sigset_t	all;
	int			failure;

	sigemptyset(&none);
	sigfillset(&all);
	if ((failure = posix_spawnattr_setsigmask(attributes, &none)) != 0 ||
		(failure = posix_spawnattr_setsigdefault(attributes, &all)) != 0)
		return failure;
	return posix_spawnattr_setflags(attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETPGROUP);
}

/* Returns 0 or an errno. The child's standard error is the server's log. */
static int
spawn(PudChild *child, int input, int output)
{
	char	   *arguments[] = {unconstify(char *, child->program), "wrapper", NULL};
	char	   *environment[] = {NULL};
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	pid_t		pid;
	int			failure;

	if ((failure = posix_spawn_file_actions_init(&actions)) != 0)
		return failure;
	if ((failure = posix_spawnattr_init(&attributes)) == 0)
	{
		if ((failure = posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO)) == 0 &&
			(failure = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO)) == 0 &&
			(failure = close_the_rest(&actions)) == 0 &&
			(failure = isolate(&attributes)) == 0 &&
			(failure = posix_spawn(&pid, child->program, &actions, &attributes, arguments, environment)) == 0)
			child->pid = pid;
		posix_spawnattr_destroy(&attributes);
	}
	posix_spawn_file_actions_destroy(&actions);
	return failure;
}

/* Starts the program. It lives no longer than the current memory context. */
PudChild *
pud_start_child(const char *program)
{
	PudChild   *child = palloc0(sizeof(PudChild));
	int			input = -1;
	int			output = -1;
	int			failure;

	child->program = program;
	child->to = child->from = -1;
	initStringInfo(&child->unsent);
	child->release.func = stop_child;
	child->release.arg = child;
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &child->release);

	/* Nothing may throw while the child's ends are open. */
	if (open_pipe(&child->to, &input, true) && open_pipe(&child->from, &output, false))
		failure = spawn(child, input, output);
	else
		failure = errno;
	if (input >= 0)
		close(input);
	if (output >= 0)
		close(output);

	if (failure != 0)
		ereport(ERROR,
				errcode(ERRCODE_FDW_UNABLE_TO_ESTABLISH_CONNECTION),
				errmsg("could not start program \"%s\": %s", program, strerror(failure)),
				errhint("The server's option \"program\" must name a pud-fdw executable that the Postgres account can run."));
	return child;
}

static void
report_end(PudChild *child)
{
	stop_child(child);
	ereport(ERROR,
			errcode(ERRCODE_EXTERNAL_ROUTINE_EXCEPTION),
			errmsg("program \"%s\" ended before it had answered", child->program),
			errdetail_internal("%s", wait_result_to_str(child->status)),
			errhint("Whatever it printed is in the server's log."));
}

/* Waits for a pipe, the latch or the deadline, if that is not 0. */
static void
await_pipe(int fd, int event, TimestampTz deadline)
{
	long		timeout = -1;

	if (deadline != 0)
	{
		timeout = TimestampDifferenceMilliseconds(GetCurrentTimestamp(), deadline);
		event |= WL_TIMEOUT;
	}
	WaitLatchOrSocket(MyLatch, event | WL_LATCH_SET | WL_EXIT_ON_PM_DEATH, fd, timeout, PG_WAIT_EXTENSION);
	ResetLatch(MyLatch);
}

/* Writes what is unsent. If it is interrupted, the next call takes up the rest. */
void
pud_flush(PudChild *child)
{
	StringInfo	unsent = &child->unsent;

	while (unsent->cursor < unsent->len)
	{
		ssize_t		written;

		CHECK_FOR_INTERRUPTS();
		written = write(child->to, unsent->data + unsent->cursor, unsent->len - unsent->cursor);
		if (written >= 0)
			unsent->cursor += written;
		else if (errno == EAGAIN)
			await_pipe(child->to, WL_SOCKET_WRITEABLE, 0);
		else if (errno != EINTR)
			report_end(child);
	}
	resetStringInfo(unsent);
}

/* Reads at least one byte. Returns 0 only if there is a deadline, and it passes. */
int
pud_read_some(PudChild *child, char *into, int most, TimestampTz deadline)
{
	for (;;)
	{
		ssize_t		got;

		CHECK_FOR_INTERRUPTS();
		got = read(child->from, into, most);
		if (got > 0)
			return got;
		if (got == 0 || (errno != EAGAIN && errno != EINTR))
			report_end(child);
		if (deadline != 0 && GetCurrentTimestamp() >= deadline)
			return 0;
		await_pipe(child->from, WL_SOCKET_READABLE, deadline);
	}
}
