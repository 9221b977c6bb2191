# SPDX-License-Identifier: MIT

$(ETW_CACHE)/tools/kselftest_harness.h:
	$(Q)tools/vm/fetch tools

ifdef SYSROOT
$(O)/obj/libraries-found: | root-arm64
endif

.PHONY: root-arm64
root-arm64:
	$(Q)tools/setup/need build arm64
	$(Q)tools/vm/fetch $@

$(GUEST_KERNELS:%=kernel-%): kernel-%: FORCE
	$(Q)tools/setup/need build vm $(filter debug,$*) $(findstring arm64,$*)
	$(Q)tools/vm/fetch --renew $*

# $(call make-for,KERNELS): a make in which KERNEL is what the user asked for;
# else those of KERNELS that can be fetched; else host.
make-for = kernels=$(if $(KERNEL),'$(KERNEL)',$$(tools/vm/choose $1)) && \
	$(MAKE) $(PARALLEL) KERNEL="$$kernels"

# CMD reaches the guest's shell as it was typed.
unexport CMD
.PHONY: vm
vm: export ETW_COMMAND := $(value CMD)
vm: ## open a shell in a guest with the module loaded, or run CMD='...' there
	$(Q)tools/setup/need build vm
	+$(Q)$(call make-for,6.12) all modules >&2 && \
		tools/vm/run --kernel "$$kernels" $(VMFLAGS) \
		$(if $(value CMD),bash -c "$$ETW_COMMAND")

.PHONY: demo
demo: ## trace an example program in a guest, and leave build/demo/demo.etl
	$(Q)tools/setup/need build vm
	$(Q)$(MAKE) $(PARALLEL) all KERNEL=
	+$(Q)$(call make-for,6.12) all modules && \
		tools/vm/run --kernel "$$kernels" --no-module --share build/demo tools/vm/demo
	@echo
	@echo 'The trace is on this machine too. Reading it needs no module:'
	@echo '  build/bin/etwctl dump build/demo/demo.etl'
