"""Reads events under asyncio, with each kind of selector.

asyncio cannot wait for POLLPRI, so programs give it an epoll descriptor that does.
"""
import asyncio
import fcntl
import itertools
import os
import select
import selectors
import struct

SUBSCRIBE_EVENT, DQEVENT, S_CTRL = 0x4020565A, 0x80885659, 0xC008561C
CTRL, FRAME_SYNC, HUE = 3, 4, 0x980903
hues = itertools.count(1)


async def next_event(camera, epoll):
    ready = asyncio.Event()
    asyncio.get_running_loop().add_reader(epoll, ready.set)
    await ready.wait()
    asyncio.get_running_loop().remove_reader(epoll)
    assert epoll.poll(0) == [(camera, select.EPOLLPRI)]
    return fcntl.ioctl(camera, DQEVENT, bytes(136))


def set_hue(value):
    with open("/dev/video0", "r+b", buffering=0) as other:
        fcntl.ioctl(other, S_CTRL, struct.pack("Ii", HUE, value))


async def listen(camera, epoll):
    frames, values = [], []
    for kind, number in (CTRL, HUE), (FRAME_SYNC, 0):
        fcntl.ioctl(camera, SUBSCRIBE_EVENT, struct.pack("II24x", kind, number))
    for _ in range(3):
        frames += struct.unpack_from("I", await next_event(camera, epoll), 76)
    for value in itertools.islice(hues, 3):
        event, _ = await asyncio.gather(next_event(camera, epoll), asyncio.to_thread(set_hue, value))
        values += struct.unpack_from("i", event, 16)
    return f"frames {frames}, hue {values}"


for selector in selectors.EpollSelector, selectors.PollSelector, selectors.SelectSelector:
    loop = asyncio.SelectorEventLoop(selector())
    device = os.open("/dev/video0", os.O_RDWR | os.O_NONBLOCK)
    with select.epoll() as waiter:
        waiter.register(device, select.EPOLLPRI)
        print(f"{selector.__name__}:", loop.run_until_complete(listen(device, waiter)))
    os.close(device)
    loop.close()
