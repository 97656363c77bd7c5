//! The instruction set of the stack machine.

use crate::machine::opcode::{Arity, Index, Literal, Name, instructions};

instructions! {
    Push(n: Literal) = "PUSH", Next;
    Pop = "POP", Next;
    Add = "ADD", Next;
    Sub = "SUB", Next;
    Mul = "MUL", Next;
    Div = "DIV", Next;
    Rem = "MOD", Next;
    Eq = "EQ", Next;
    Ne = "NE", Next;
    Lt = "LT", Next;
    Le = "LE", Next;
    Gt = "GT", Next;
    Ge = "GE", Next;
    Throw = "THROW", Stop;
    Mark = "MARK", Handler;
    Unmark = "UNMARK", Next;
    Jz = "JZ", Branch;
    Count = "COUNT", Branch;
    Get(x: Name) = "GET", Next;
    Set(x: Name) = "SET", Next;
    Lookup(i: Index) = "LOOKUP", Next;
    Abs = "ABS", Function;
    App = "APP", Next;
    Ret = "RET", Stop;
    Bind = "BIND", Next;
    Unbind = "UNBIND", Next;
    Fix = "FIX", Function;
    Delay = "DELAY", Function;
    Force = "FORCE", Next;
    Keep(i: Index) = "KEEP", Next;
    Print = "PRINT", Next;
    Random = "RANDOM", Next;
    Block = "BLOCK", Next;
    Unblock = "UNBLOCK", Next;
    Reset = "RESET", Next;
    Halt = "HALT", Stop;

    // Only optimised code has these.
    Pick(depth: Index) = "PICK", Next;
    Slide(values: Index) = "SLIDE", Next;
    Assign(x: Name) = "ASSIGN", Next;
    Guard = "GUARD", Branch;
    Close(arity: Arity<0>, values: Index) = "CLOSE", Function;
    CloseRec(arity: Arity<0>, values: Index) = "CLOSEREC", Function;
    Feed(arguments: Arity) = "FEED", Next;
    Call(arguments: Arity) = "CALL", Next;
    Tail(arguments: Arity, below: Index) = "TAIL", Stop;
    Need = "NEED", Next;
    Settle = "SETTLE", Next;
    Jnz = "JNZ", Branch, inverts Jz;
}
