"""The signals by which a terminal, a limit or a queue asks for a stop."""

import signal

_ALWAYS = ("SIGINT", "SIGTERM", "SIGUSR1")
_IF_FATAL = ("SIGHUP", "SIGQUIT", "SIGUSR2", "SIGXCPU", "SIGALRM", "SIGPWR")


def stop_signals() -> list[signal.Signals]:
    """The signals to handle. Some are left alone if already ignored or handled, as under nohup."""
    known = signal.Signals.__members__
    others = [known[name] for name in _IF_FATAL if name in known]
    fatal = [number for number in others if signal.getsignal(number) == signal.SIG_DFL]
    return [known[name] for name in _ALWAYS] + fatal
