#!/usr/bin/python3
"""bench.py BUILD [ROW...]: prints the cost table in Markdown, and exits 1 if a target is missed.

Each arm of a comparison is a live worker.c process. docs/performance.md gives the method.
"""
import contextlib
import glob
import os
import re
import subprocess
import sys
import tempfile
import time
from statistics import median, quantiles

TRIALS = 15  # each with new processes, since the layout of one can favour it
ROUNDS = 21  # short batches in a trial, the arms taking turns
CPUS = sorted(os.sched_getaffinity(0))
RIVALS = {
    "umockdev": "libumockdev-preload.so.0",
    "pipewire-v4l2": "pipewire-0.3/v4l2/libpw-v4l2.so",
    "libcamera-v4l2": "v4l2-compat.so",
    "v4l2convert": "libv4l/v4l2convert.so",
}


class Worker(contextlib.AbstractContextManager):
    """A worker.c process, started through `launcher`, whose ioctl comes from `provider`."""

    def __init__(self, launcher=(), provider="libc.so"):
        self.process = subprocess.Popen([*launcher, f"{build}/bench/worker"], text=True,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.pid = int(self.words("tell_pid")[0])
        self.pids = {self.pid, self.process.pid}  # with `run`, if that is its parent
        if provider not in self.words("tell_provider")[0]:
            sys.exit(f"bench: {provider} is not in force")

    def __exit__(self, *_):
        self.process.communicate()

    def words(self, job, count=0):
        print(job, count, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        if not answer:
            sys.exit(f"bench: the worker died in {job}")
        return answer.split()

    def ask(self, job, count=0):
        return [float(word) for word in self.words(job, count)]

    def after(self, job, count=0):
        self.ask(job, count)
        return self

    def cpu_time(self):
        return sum(self.ask("tell_cpu_time", pid)[0] for pid in self.pids)

    def switches(self):
        return sum(proc_sum(f"/proc/{pid}/task/*/status", "ctxt_switches") for pid in self.pids)

    def resident_kib(self):
        return proc_sum(f"/proc/{self.pid}/smaps_rollup", "^Rss")


def proc_sum(pattern, key):
    texts = (open(path).read() for path in glob.glob(pattern))
    return sum(int(n) for text in texts for n in re.findall(key + r":\s*(\d+)", text, re.M))


def preloaded(library, *variables, provider=None):
    return Worker(["env", f"LD_PRELOAD={library}", *variables],
                  provider or os.path.basename(library))


def in_rig(*lines):
    options = [word for line in lines for word in ("-e", line)]
    return Worker([f"{build}/v4l2-evshim", "run", "--quiet",
                   "-e", "device /dev/video0 virtual", *options, "--"], "libv4l2-evshim.so")


def with_camera(subscriptions=1):
    return in_rig("event private+1 depth=1").after("open_camera", subscriptions)


def rival(name):
    paths = glob.glob(f"/usr/lib/*/{RIVALS[name]}")
    if not paths:
        sys.exit(f"bench: {name} is not installed")
    if name != "umockdev":
        return preloaded(paths[0])
    # Without a test bed umockdev does nothing. The device opens only if the bed is in force.
    with open(f"{scratch}/bed", "w") as bed:
        print("P: /devices/video0", "N: video0", "E: SUBSYSTEM=video4linux",
              "E: DEVNAME=/dev/video0", "A: dev=81:0", sep="\n", file=bed)
    return Worker(["umockdev-run", "-d", bed.name, "--"], RIVALS[name]).after("open_only")


def compare(arms, count, rounds=ROUNDS):
    """Takes {name: (start, job)}. Returns {name: [the figures of each trial]}."""
    trials = {name: [] for name in arms}
    for _ in range(TRIALS):
        with contextlib.ExitStack() as stack:
            turns = [(stack.enter_context(start()).after("pin", CPUS[-1]), job, [])
                     for start, job in arms.values()]
            for name, (worker, job, figures) in zip(arms, turns):
                worker.ask(job, count)
                trials[name].append(figures)
            for _ in range(rounds):
                turns.reverse()
                for worker, job, figures in turns:
                    figures += worker.ask(job, count)
    return trials


def percentile_99(figures):
    return quantiles(figures, n=100)[98]


def duration(ns):
    return f"{ns:.0f} ns" if abs(ns) < 10000 else f"{ns / 1000:.1f} µs"


def row(what, against, measured, target, verdict):
    verdicts.append(verdict)
    print(f"| {what} | {against} | {measured} | {target} | {verdict} |", flush=True)


def count_row(what, against, measured, target, holds):
    row(what, against, measured, target, "holds" if holds else "MISSED")


def ratio_row(what, against, ours, theirs, target, statistic=median):
    ours, theirs = [list(map(statistic, trials)) for trials in (ours, theirs)]
    low, ratio, high = quantiles([a / b for a, b in zip(ours, theirs)], n=4)
    verdict = "holds" if high <= target else "MISSED" if low > target else "within noise"
    row(f"{what}: {duration(median(ours))}", f"{against}: {duration(median(theirs))}",
        f"{ratio:.3f}x ({low:.3f} to {high:.3f})", f"{target:g}x", verdict)


def other_files():
    starts = {"shim": with_camera, "no shim": Worker,
              "no shim, two threads": lambda: Worker().after("add_thread")}
    starts.update({name: lambda name=name: rival(name) for name in RIVALS})
    for what, job in (("`ioctl` on a pipe", "other_ioctl"), ("`poll` of 16 pipes", "other_poll"),
                      ("`open` and `close` of a file", "other_open")):
        trials = compare({name: (lambda start=start: start().after("open_others"), job)
                          for name, start in starts.items()}, 300)
        ours = trials.pop("shim")
        for name, theirs in trials.items():
            ratio_row(what, name, ours, theirs, 1 if name in RIVALS else 1.05)


def process_start():
    with open(f"{scratch}/conf", "w") as conf:
        print("device /dev/video0 virtual", file=conf)
    starts = {
        "empty": lambda: preloaded(f"{build}/bench/empty.so", provider="libc.so"),
        "under `run`": in_rig,
        "with `V4L2_EVSHIM_CONF`": lambda: preloaded(f"{build}/libv4l2-evshim.so",
                                                     f"V4L2_EVSHIM_CONF={conf.name}"),
    }
    trials = compare({name: (start, "start_process") for name, start in starts.items()}, 3)
    empty = trials.pop("empty")
    for name, ours in trials.items():
        ratio_row(f"Start `true` {name}", "an empty preload", ours, empty, 1.15)


def set_and_dequeue():
    trials = compare({"floor": (Worker, "two_system_calls"),
                      "stack": (with_camera, "event_on_stack"),
                      "heap": (with_camera, "event_on_heap")}, 1000)
    for place in "stack", "heap":
        ratio_row(f"Set and dequeue, arguments on the {place}", "two `getppid` calls",
                  trials[place], trials["floor"], 0.5)


def wake_up():
    for place, cpu in {"one core": CPUS[-1], "two cores": CPUS[0]}.items():
        if place == "two cores" and len(CPUS) < 2:
            sys.exit("bench: the rest of this row needs two cores")
        trials = compare({"ours": (lambda: with_camera().after("pin_waiter", cpu), "wake_by_event"),
                          "eventfd": (lambda: Worker().after("pin_waiter", cpu), "wake_by_eventfd")},
                         100, rounds=10)
        for name, statistic, target in ("median", median, 1.25), ("99th percentile", percentile_99, 2):
            ratio_row(f"Raise to wake-up, {place}, {name}", "an eventfd", trials["ours"],
                      trials["eventfd"], target, statistic)


def subscriptions():
    trials = compare({n: (lambda n=n: with_camera(n), "event_on_stack") for n in (10, 10000)}, 1000)
    ratio_row("Set and dequeue, 10,000 subscriptions", "10", trials[10000], trials[10], 1.5)


def periodic():
    period, count = 1e6, 10000
    with in_rig("event frame_sync depth=1000", "every 1ms emit frame_sync") as worker:
        figures = worker.ask("arrivals", count + 100)
    arrivals = figures[1::2]
    offsets = [arrival - i * period for i, arrival in enumerate(arrivals[:count])]
    # The ideal clock takes its phase from the most punctual event of the first second.
    origin = min(offsets[:1000])
    arrived = sum(arrival < origin + (count - 0.5) * period for arrival in arrivals)
    gaps = figures[-2] + 1 - len(arrivals)
    drift = median(offsets[-1000:]) - median(offsets[:1000])
    late = [offset - origin for offset in offsets]
    count_row("`every 1ms`: events read in 10 s", "the ideal clock",
              f"{arrived:,}, {gaps:.0f} lost", "10,000", arrived == count and not gaps)
    count_row("`every 1ms`: drift of arrivals", "the ideal clock",
              f"{duration(drift)}; late by {duration(median(late))} (median), "
              f"{duration(percentile_99(late))} (99th)", "under 100 µs", abs(drift) < period / 10)


def idle():
    with with_camera() as worker:
        time.sleep(0.5)  # not counted: the threads are still on their way to sleep
        before = worker.switches()
        time.sleep(5)
        wake_ups = worker.switches() - before
    count_row("Idle device: wake-ups in 5 s", "", wake_ups, 0, not wake_ups)


def memory():
    with Worker() as bare, with_camera() as worker:
        base = bare.after("two_system_calls", 1).resident_kib()
        opened = worker.resident_kib() - base
        early = worker.after("event_on_stack", 100000).resident_kib() - base
        late = worker.after("event_on_stack", 9900000).resident_kib() - base
    count_row("Resident memory, a device open", "no shim", f"{opened:+} KiB", "under 1024 KiB",
              opened < 1024)
    count_row("Resident memory after ten million events", "no shim", f"{late:+} KiB",
              "under 1024 KiB", late < 1024)
    count_row("The same", "after 100,000", f"{late - early:+} KiB", "flat", late <= early)


def streaming():
    period, count = 1e9 / 60, 600
    with in_rig("source 1920x1080p60").after("open_camera", 1) as worker:
        cpu, start = worker.cpu_time(), time.monotonic_ns()
        figures = worker.ask("stream", count)
        load = (worker.cpu_time() - cpu) / (time.monotonic_ns() - start)
    sizes, stamps, arrivals = figures[0::3], figures[1::3], figures[2::3]
    # The sequence stands still in an underrun, so only the timestamps show a frame that never was.
    dropped = round((stamps[-1] - stamps[0]) / period) + 1 - sizes.count(1920 * 1080 * 2)
    delay = max(arrival - stamp for arrival, stamp in zip(arrivals, stamps))
    count_row("1920x1080p60 for 10 s: dropped frames", "the ideal clock",
              f"{dropped}; slowest delivery {delay / 1e6:.1f} ms", 0, not dropped)
    count_row("1920x1080p60 for 10 s: processor time", "one core", f"{load:.1%}", "10%", load <= 0.1)


ROWS = {"other": other_files, "start": process_start, "event": set_and_dequeue, "wake": wake_up,
        "subscriptions": subscriptions, "every": periodic, "idle": idle, "memory": memory,
        "stream": streaming}

if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(ROWS):
    sys.exit(f"usage: bench.py BUILD [ROW...]; the rows are {', '.join(ROWS)}")
build, verdicts = os.path.abspath(sys.argv[1]), []
print("| What | Against | Measured | Target | Verdict |\n|---|---|---|---|---|", flush=True)
with tempfile.TemporaryDirectory() as scratch:
    for chosen in sys.argv[2:] or ROWS:
        ROWS[chosen]()
sys.exit("MISSED" in verdicts)
