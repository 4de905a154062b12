#!/usr/bin/python3
"""bench.py BUILD [ROW...]: prints the cost table in Markdown, and exits 1 if a target is missed.

Each arm of a comparison is a live worker.c process. docs/performance.md gives the method.
"""
import contextlib
import glob
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from statistics import median, quantiles

TRIALS = 15  # each with new processes, since the layout of one can favour it
ROUNDS = 21  # short batches in a trial, the arms taking turns
COMMAND_TRIALS = 5  # of a whole command, which takes seconds
ROOT = os.path.dirname(os.path.abspath(__file__)) + "/../.."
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
    for unit, size in ("s", 1e9), ("ms", 1e6), ("µs", 1e3):
        if abs(ns) >= 10 * size:
            return f"{ns / size:.1f} {unit}"
    return f"{ns:.0f} ns"


def row(what, against, measured, target, verdict):
    verdicts.append(verdict)
    print(f"| {what} | {against} | {measured} | {target} | {verdict} |", flush=True)


def count_row(what, against, measured, target, holds):
    row(what, against, measured, target, "holds" if holds else "MISSED")


def ratio_row(what, against, ours, theirs, target, statistic=median):
    ours, theirs = [list(map(statistic, trials)) for trials in (ours, theirs)]
    low, ratio, high = quantiles([a / b for a, b in zip(ours, theirs)], n=4)
    verdict = ("" if target is None else "holds" if high <= target else
               "MISSED" if low > target else "within noise")
    row(f"{what}: {duration(median(ours))}", f"{against}: {duration(median(theirs))}",
        f"{ratio:.3f}x ({low:.3f} to {high:.3f})", f"{target:g}x" if target else "none", verdict)


def other_files():
    # The other preloads are compared only on calls that they wrap, which poll is not.
    for what, job, rivals in (("`ioctl` on a pipe", "other_ioctl", RIVALS),
                              ("`poll` of 16 pipes", "other_poll", ()),
                              ("`open` and `close` of a file", "other_open", RIVALS),
                              ("`open` of a missing file", "other_missing", ())):
        starts = {"shim": with_camera, "no shim": Worker,
                  "no shim, two threads": lambda: Worker().after("add_thread")}
        starts.update({name: lambda name=name: rival(name) for name in rivals})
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
    for place, target in ("stack", 1.3), ("heap", None):
        ratio_row(f"Set and dequeue, arguments on the {place}", "two `getppid` calls",
                  trials[place], trials["floor"], target)


def wake_up():
    for place, cpu, usual, rare in ("one core", CPUS[-1], 1.5, 2.5), ("two cores", CPUS[0], 1.25, 2):
        if place == "two cores" and len(CPUS) < 2:
            sys.exit("bench: the rest of this row needs two cores")
        trials = compare({"ours": (lambda: with_camera().after("pin_waiter", cpu), "wake_by_event"),
                          "eventfd": (lambda: Worker().after("pin_waiter", cpu), "wake_by_eventfd")},
                         100, rounds=10)
        for name, statistic, target in (("median", median, usual),
                                        ("99th percentile", percentile_99, rare)):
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


def timed(*arguments, status=0):
    """Runs v4l2-evshim, which must exit so. Returns the nanoseconds that it took, and its output."""
    start = time.monotonic_ns()
    done = subprocess.run([f"{build}/v4l2-evshim", *arguments], text=True, capture_output=True,
                          stdin=subprocess.DEVNULL)
    if done.returncode != status:
        sys.exit(f"bench: {arguments[0]} exited with {done.returncode}:\n{done.stderr}")
    return time.monotonic_ns() - start, done.stdout


def sweep():
    test = ["-c", f"{ROOT}/docs/tutorial/cable.conf", "--", f"{build}/bench/settle"]
    cleans, sweeps = [], []
    for _ in range(COMMAND_TRIALS):
        cleans.append([timed("run", "--quiet", *test)[0] for _ in range(3)])
        took, output = timed("sweep", "--json", "--jobs", "1", *test, status=1)
        if not json.loads(output)["findings"]:
            sys.exit("bench: the sweep did not find the tutorial's bugs")
        sweeps.append([took])
    ratio_row("`sweep` of the tutorial's client, one job", "one clean run", sweeps, cleans, 25)


def audit():
    took = median(timed("audit", "--strict", "--jobs", "1", "--", f"{build}/bench/capture")[0]
                  for _ in range(COMMAND_TRIALS))
    count_row("`audit` of the manual's sound client, one job", "", f"{took / 1e9:.1f} s",
              "under 30 s", took < 30e9)


def decoder():
    clip, count, rates = f"{scratch}/clip.h264", 3000, []
    ffmpeg = ["ffmpeg", "-nostdin", "-v", "error"]
    part = subprocess.check_output([*ffmpeg, "-f", "lavfi", "-i", "color=size=1920x1080",
                                    "-frames:v", "100", "-pix_fmt", "yuv420p", "-c:v", "libx264",
                                    "-preset", "ultrafast", "-f", "h264", "-"])
    with open(clip, "wb") as file:
        file.write(part * (count // 100))
    for _ in range(COMMAND_TRIALS):
        took, output = timed("run", "--quiet", "-e", "device /dev/video0 virtual decoder", "--",
                             *ffmpeg, "-progress", "-", "-c:v", "h264_v4l2m2m", "-i", clip,
                             "-f", "null", "-")
        # FFmpeg also exits with 0 when it has lost frames.
        if re.findall(r"^frame=(\d+)", output, re.M)[-1] != str(count):
            sys.exit("bench: the decoder lost frames")
        rates.append(count * 1e9 / took)
    count_row("Decoder, 1920x1080 into FFmpeg", "", f"{median(rates):,.0f} frames a second",
              "over 1,000", median(rates) > 1000)


ROWS = {"other": other_files, "start": process_start, "event": set_and_dequeue, "wake": wake_up,
        "subscriptions": subscriptions, "every": periodic, "idle": idle, "memory": memory,
        "stream": streaming, "sweep": sweep, "audit": audit, "decoder": decoder}

if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(ROWS):
    sys.exit(f"usage: bench.py BUILD [ROW...]; the rows are {', '.join(ROWS)}")
build, verdicts = os.path.abspath(sys.argv[1]), []
print("| What | Against | Measured | Target | Verdict |\n|---|---|---|---|---|", flush=True)
with tempfile.TemporaryDirectory() as scratch:
    for chosen in sys.argv[2:] or ROWS:
        ROWS[chosen]()
sys.exit("MISSED" in verdicts)
