"""usage: wasi.py [--time] MODULE [ARGUMENTS]   Runs a WASI command in PyPI's `wasmtime`.

With --time, the seconds that it ran for, without starting up or compiling, go to standard error."""

import sys
import time

import wasmtime


def main(arguments: list[str]) -> int:
    is_timed = arguments[0] == "--time"
    wasi, store = wasmtime.WasiConfig(), wasmtime.Store()
    wasi.argv = arguments[is_timed:]
    wasi.inherit_stdout()
    wasi.inherit_stderr()
    store.set_wasi(wasi)
    linker = wasmtime.Linker(store.engine)
    linker.define_wasi()
    start = linker.instantiate(store, wasmtime.Module.from_file(store.engine, arguments[is_timed])).exports(store)["_start"]
    assert isinstance(start, wasmtime.Func)
    before = time.perf_counter()
    try:
        start(store)
    except wasmtime.ExitTrap as ending:
        return ending.code
    if is_timed:
        print(time.perf_counter() - before, file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
