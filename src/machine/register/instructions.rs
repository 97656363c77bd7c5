//! The instruction set of the register machine.

use crate::machine::opcode::{Arity, Index, Literal, Name, Reg, instructions};

instructions! {
    Load(n: Literal) = "LOAD", Next;
    Store(r: Reg) = "STORE", Next;
    Add(r: Reg) = "ADD", Next;
    Sub(r: Reg) = "SUB", Next;
    Mul(r: Reg) = "MUL", Next;
    Div(r: Reg) = "DIV", Next;
    Rem(r: Reg) = "MOD", Next;
    Eq(r: Reg) = "EQ", Next;
    Ne(r: Reg) = "NE", Next;
    Lt(r: Reg) = "LT", Next;
    Le(r: Reg) = "LE", Next;
    Gt(r: Reg) = "GT", Next;
    Ge(r: Reg) = "GE", Next;
    Throw = "THROW", Stop;
    Mark(r: Reg) = "MARK", Handler;
    Unmark = "UNMARK", Next;
    Jz = "JZ", Branch;
    Count(r: Reg) = "COUNT", Branch;
    Get(x: Name) = "GET", Next;
    Set(x: Name) = "SET", Next;
    Lookup(i: Index) = "LOOKUP", Next;
    Abs = "ABS", Function;
    Stc(r: Reg) = "STC", Next;
    App(r: Reg) = "APP", Next;
    Ret = "RET", Stop;
    Bind = "BIND", Next;
    Unbind = "UNBIND", Next;
    Fix = "FIX", Function;
    Delay = "DELAY", Function;
    Force = "FORCE", Next;
    Keep(i: Index) = "KEEP", Next;
    Print = "PRINT", Next;
    Random = "RANDOM", Next;
    Block(r: Reg) = "BLOCK", Next;
    Unblock(r: Reg) = "UNBLOCK", Next;
    Reset(r: Reg) = "RESET", Next;
    Halt = "HALT", Stop;

    // Only optimised code has these.
    Fetch(r: Reg) = "FETCH", Next;
    Guard(r: Reg) = "GUARD", Branch;
    Close(arity: Arity<0>, first: Reg, values: Index) = "CLOSE", Function;
    CloseRec(arity: Arity<0>, first: Reg, values: Index) = "CLOSEREC", Function;
    Feed(r: Reg, arguments: Arity) = "FEED", Next;
    Call(r: Reg, arguments: Arity) = "CALL", Next;
    Tail(r: Reg, arguments: Arity) = "TAIL", Stop;
    Need = "NEED", Next;
    Settle = "SETTLE", Next;
    Jnz = "JNZ", Branch, inverts Jz;
}
