# SPDX-License-Identifier: MIT

$(ETW_CACHE)/tools/kselftest_harness.h:
	$(Q)tools/vm/fetch tools

$(GUEST_KERNELS:%=kernel-%): kernel-%: FORCE
	$(Q)tools/setup/need build vm $(filter debug,$*)
	$(Q)tools/vm/fetch $*

VM_KERNEL := $(or $(KERNEL),6.12)

# CMD reaches the guest's shell as it was typed.
unexport CMD
.PHONY: vm
vm: export ETW_COMMAND := $(value CMD)
vm: ## open a shell in a guest with the module loaded, or run CMD='...' there
	$(Q)tools/setup/need build vm
	$(Q)$(MAKE) $(PARALLEL) all modules-$(VM_KERNEL) >&2
	$(Q)tools/vm/run --kernel $(VM_KERNEL) $(VMFLAGS) \
		$(if $(value CMD),bash -c "$$ETW_COMMAND")

.PHONY: demo
demo: ## trace an example program in a guest, and leave build/demo/demo.etl
	$(Q)tools/setup/need build vm
	$(Q)$(MAKE) $(PARALLEL) all build/module/$(VM_KERNEL)/etw.ko
	$(Q)tools/vm/run --kernel $(VM_KERNEL) --no-module --share build/demo tools/vm/demo
	@echo
	@echo 'The trace is on this machine too. Reading it needs no module:'
	@echo '  $(O)/bin/etwctl dump build/demo/demo.etl'
