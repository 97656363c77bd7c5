	.file	"retry.cpp"
	.text
.Ltext0:
	.section	.text.unlikely,"ax",@progbits
.LCOLDB0:
	.text
.LHOTB0:
	.p2align 4
	.section	.text.unlikely
.Ltext_cold0:
	.text
	.globl	_Z5retryi
	.type	_Z5retryi, @function
_Z5retryi:
.LFB0:
	.file 1 "retry.cpp"
	.loc 1 6 25
	.cfi_startproc
	.cfi_personality 0x9b,DW.ref.__gxx_personality_v0
	.cfi_lsda 0x1b,.LLSDA0
	pushq	%r14
	pushq	%r13
	pushq	%r12
	xorl	%r12d, %r12d
	pushq	%rbp
	pushq	%rbx
	movl	%edi, %ebx
	subq	$16, %rsp
	leaq	15(%rsp), %rbp
.LBB2:
	.loc 1 7 35
	testl	%edi, %edi
	jle	.L7
.L2:
.LBB3:
	.loc 1 9 18
	movq	%rbp, %rdi
.LEHB0:
	call	_ZN4LockC1Ev@PLT
.LEHE0:
	.loc 1 10 24
	movl	%r12d, %edi
.LEHB1:
	call	_Z4worki@PLT
.LEHE1:
	.loc 1 11 9
	movq	%rbp, %rdi
	.loc 1 10 24
	movl	%eax, %ebx
	.loc 1 11 9
	call	_ZN4LockD1Ev@PLT
.L1:
.LBE3:
.LBE2:
	.loc 1 15 1
	addq	$16, %rsp
	movl	%ebx, %eax
	popq	%rbx
	popq	%rbp
	popq	%r12
	popq	%r13
	popq	%r14
	ret
	.p2align 4,,10
	.p2align 3
.L7:
	.loc 1 14 13
	movl	$-1, %ebx
	jmp	.L1
.L9:
	.loc 1 11 11
	movq	%rax, %rdi
	movq	%rdx, %rax
	jmp	.L5
.L10:
.LBB8:
.LBB4:
	.loc 1 11 9
	movq	%rax, %r13
	movq	%rdx, %r14
	jmp	.L4
.LBE4:
.LBE8:
	.globl	__gxx_personality_v0
	.section	.gcc_except_table,"a",@progbits
	.align 4
.LLSDA0:
	.byte	0xff
	.byte	0x9b
	.uleb128 .LLSDATT0-.LLSDATTD0
.LLSDATTD0:
	.byte	0x1
	.uleb128 .LLSDACSE0-.LLSDACSB0
.LLSDACSB0:
	.uleb128 .LEHB0-.LFB0
	.uleb128 .LEHE0-.LEHB0
	.uleb128 .L9-.LFB0
	.uleb128 0x1
	.uleb128 .LEHB1-.LFB0
	.uleb128 .LEHE1-.LEHB1
	.uleb128 .L10-.LFB0
	.uleb128 0x3
.LLSDACSE0:
	.byte	0x1
	.byte	0
	.byte	0
	.byte	0x7d
	.align 4
	.long	DW.ref._ZTI4Busy-.
.LLSDATT0:
	.text
	.cfi_endproc
	.section	.text.unlikely
	.cfi_startproc
	.cfi_personality 0x9b,DW.ref.__gxx_personality_v0
	.cfi_lsda 0x1b,.LLSDAC0
	.type	_Z5retryi.cold, @function
_Z5retryi.cold:
.LFSB0:
.LBB9:
.LBB5:
.L4:
	movq	%rbp, %rdi
	call	_ZN4LockD1Ev@PLT
	movq	%r13, %rdi
	movq	%r14, %rax
.L5:
.LBE5:
.LBE9:
	.loc 1 11 11
	subq	$1, %rax
	jne	.L16
.LBB10:
.LBB6:
	.loc 1 11 29 discriminator 1
	call	__cxa_begin_catch@PLT
.LBE6:
	.loc 1 7 5 discriminator 1
	addl	$1, %r12d
.LBB7:
	.loc 1 12 9 discriminator 1
	call	__cxa_end_catch@PLT
.LBE7:
	.loc 1 7 35 discriminator 1
	cmpl	%r12d, %ebx
	jne	.L2
	jmp	.L7
.L16:
.LEHB2:
	call	_Unwind_Resume@PLT
.LEHE2:
.LBE10:
	.cfi_endproc
.LFE0:
	.section	.gcc_except_table
	.align 4
.LLSDAC0:
	.byte	0xff
	.byte	0x9b
	.uleb128 .LLSDATTC0-.LLSDATTDC0
.LLSDATTDC0:
	.byte	0x1
	.uleb128 .LLSDACSEC0-.LLSDACSBC0
.LLSDACSBC0:
	.uleb128 .LEHB2-.LCOLDB0
	.uleb128 .LEHE2-.LEHB2
	.uleb128 0
	.uleb128 0
.LLSDACSEC0:
	.byte	0x1
	.byte	0
	.byte	0
	.byte	0x7d
	.align 4
	.long	DW.ref._ZTI4Busy-.
.LLSDATTC0:
	.section	.text.unlikely
	.text
	.size	_Z5retryi, .-_Z5retryi
	.section	.text.unlikely
	.size	_Z5retryi.cold, .-_Z5retryi.cold
.LCOLDE0:
	.text
.LHOTE0:
	.weak	_ZTS4Busy
	.section	.rodata._ZTS4Busy,"aG",@progbits,_ZTS4Busy,comdat
	.type	_ZTS4Busy, @object
	.size	_ZTS4Busy, 6
_ZTS4Busy:
	.string	"4Busy"
	.weak	_ZTI4Busy
	.section	.data.rel.ro._ZTI4Busy,"awG",@progbits,_ZTI4Busy,comdat
	.align 8
	.type	_ZTI4Busy, @object
	.size	_ZTI4Busy, 16
_ZTI4Busy:
	.quad	_ZTVN10__cxxabiv117__class_type_infoE+16
	.quad	_ZTS4Busy
	.text
.Letext0:
	.section	.text.unlikely
.Letext_cold0:
	.section	.data.rel.local.DW.ref._ZTI4Busy,"awG",@progbits,DW.ref._ZTI4Busy,comdat
	.align 8
	.type	DW.ref._ZTI4Busy, @object
	.size	DW.ref._ZTI4Busy, 8
DW.ref._ZTI4Busy:
	.quad	_ZTI4Busy
	.hidden	DW.ref.__gxx_personality_v0
	.weak	DW.ref.__gxx_personality_v0
	.section	.data.rel.local.DW.ref.__gxx_personality_v0,"awG",@progbits,DW.ref.__gxx_personality_v0,comdat
	.align 8
	.type	DW.ref.__gxx_personality_v0, @object
	.size	DW.ref.__gxx_personality_v0, 8
DW.ref.__gxx_personality_v0:
	.quad	__gxx_personality_v0
	.section	.note.GNU-stack,"",@progbits
