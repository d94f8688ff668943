"""dbt's error messages, with the file and the line that the user edits."""

import re
from difflib import SequenceMatcher
from pathlib import Path

from parcelcast.warehouse.dbt import LOG, PROJECT_FOLDER, NodeResult
from parcelcast.warehouse.lineage import Lineage, Node
from parcelcast.warehouse.user_models import FOLDER, SPECIAL_FOLDERS, locate_file

_SPECIAL_FILE = re.compile(rf"(?<![\w/])((?:{'|'.join(SPECIAL_FOLDERS)})[/\\])")
_DRIVER_REFUSAL = re.compile(r"(?:Error:\s*|^\s*)(\S.* cannot be a driver: .*)", re.MULTILINE)
_QUOTED_LINE = re.compile(r"^\s*LINE (\d+): (.*)$", re.MULTILINE)
_MISSING_NODE = re.compile(r"\((\S+\.sql)\) depends on a \w+ named '(?:\w+\.)?(.+?)'")
_PRIVATE_NODE = re.compile(r"Node model\.features\.(\S+) attempted to reference node model\.parcelcast\.(\w+)")


def describe_parse_failure(message: str, folder: Path) -> str:
    """Return the message of a failed parse, with the file and line in the workspace `folder` that caused it."""
    message = _SPECIAL_FILE.sub(rf"{FOLDER}/\1", message.strip())
    if missing := _MISSING_NODE.search(message):
        message = f"{_locate_name(missing[2], missing[1], folder)}: {message}"
    if private := _PRIVATE_NODE.search(message):
        for path in (folder / FOLDER).rglob(f"{private[1]}.sql"):
            message = f"{_locate_name(private[2], path.relative_to(folder).as_posix(), folder)}: {message}"
        message += "\n`parcelcast dbt ls --select access:public` lists the marts that your models may read."
    return f"dbt cannot read the project; its log is {folder / LOG}.\n{message}"


def describe_result(result: NodeResult, lineage: Lineage, folder: Path) -> str:
    """Describe a node's failure or warning.

    Args:
        result: The node's result.
        lineage: The project's graph.
        folder: The workspace's folder.

    Returns:
        dbt's message, after the model's name or, for one of the user's, its file and line.
    """
    if refusal := _DRIVER_REFUSAL.search(result.message):
        return refusal[1].rpartition("Error: ")[2]
    node = lineage.get(result.node)
    if node is None or not node.is_user_defined:
        return f"{result.node.split('.')[2]}: {result.message}"
    if node.is_test:
        return f"{locate_file(node)}, test {node.name}: {result.message}"
    line = _find_line_at_fault(result, node, folder)
    message = _QUOTED_LINE.sub(rf"  LINE {line}: \2", result.message) if line else result.message
    return f"{locate_file(node)}{f', line {line}' if line else ''}: {message}"


def _locate_name(name: str, file: str, folder: Path) -> str:
    lines = _read_lines(folder / file)
    numbers = [number for number, line in enumerate(lines, 1) if re.search(rf"['\"]{re.escape(name)}['\"]", line)]
    return f"{file}, line {numbers[0]}" if numbers else file


def _find_line_at_fault(result: NodeResult, node: Node, folder: Path) -> int | None:
    """Map DuckDB's line number, which counts the statement that dbt wrapped around the model, to the user's file."""
    if not (quoted := _QUOTED_LINE.search(result.message)):
        return None
    compiled, source = result.compiled.split("\n"), _read_lines(folder / locate_file(node))
    statement = "\n".join(_read_lines(folder / PROJECT_FOLDER / "target/run" / node.package / node.file))
    expected = int(quoted[1]) - 1 - statement.partition(result.compiled.strip() or "\n")[0].count("\n")
    expected += len(result.compiled.partition(result.compiled.strip() or "\n")[0].split("\n")) - 1
    excerpt = quoted[2].strip().removeprefix("...").removesuffix("...").strip()
    # An unfinished query is only found out at the wrapper's closing bracket.
    matching = [index for index, line in enumerate(compiled) if excerpt in line] or [len(compiled) - 1]
    index = min(matching, key=lambda index: abs(index - expected))
    matcher = SequenceMatcher(None, [line.strip() for line in compiled], [line.strip() for line in source], False)
    for _, start, end, source_start, source_end in matcher.get_opcodes():
        if start <= index < end:
            return max(min(source_start + index - start + 1, source_end), 1)
    return None


def _read_lines(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8-sig").split("\n") if path.is_file() else []
