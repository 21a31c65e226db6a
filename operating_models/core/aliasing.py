"""Telling LLVM that floats, integers and the fields of a reference never share memory.

Otherwise it must read an array's address and shape again after each number that is written to any array. No
kernel looks at one array as two types.
"""

from typing import Any

from llvmlite import ir


def mark(access: Any, kind: str) -> Any:
    """A load or store may then only meet those of its own kind, and those without one."""
    module, start = access.module, ir.IntType(64)(0)
    node = module.add_metadata([kind, module.add_metadata(["fishery-mse"]), start])
    access.set_metadata("tbaa", module.add_metadata([node, node, start]))
    return access


def mark_elements(module: Any) -> None:
    """Mark each load and store of a number that is not a local variable."""
    blocks = (block for function in module.functions for block in function.blocks)
    for each in (instruction for block in blocks for instruction in block.instructions):
        if isinstance(each, ir.LoadInstr | ir.StoreInstr) and "tbaa" not in each.metadata:
            kind = each.type if isinstance(each, ir.LoadInstr) else each.operands[0].type
            kind = kind.element if isinstance(kind, ir.VectorType) else kind
            if isinstance(kind, ir.DoubleType | ir.IntType) and not _is_local(each.operands[-1]):
                mark(each, str(kind))


def _is_local(address: Any) -> bool:
    while isinstance(address, ir.GEPInstr | ir.CastInstr):
        address = address.operands[0]
    return isinstance(address, ir.AllocaInstr | ir.Argument)
