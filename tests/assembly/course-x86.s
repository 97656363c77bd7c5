# Course style: no .type, local labels, and a function that falls into the next.
        .globl  _start
_start: mov     $5, %edi ; call factorial
        /* leave */ mov $60, %eax
        syscall
factorial:
        mov     $1, %eax
1:      test    %edi, %edi
        jz      1f
        imul    %edi, %eax
        dec     %edi
        jmp     1b
1:      rep ret
        .data
text:   .ascii  "jmp 1b; # not code"
