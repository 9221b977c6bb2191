# SPDX-License-Identifier: MIT
#
# Each check leaves a stamp for each file, so only what changed is checked.

.PHONY: lint format lint-files lint-kernel lint-layers
lint: ## check the style and analyse the code; FILES='...' picks files or directories
	$(Q)tools/setup/need build lint vm
	$(Q)$(MAKE) $(PARALLEL) -k lint-files WERROR=1

ifneq ($(filter format lint-files,$(MAKECMDGOALS)),)
LINT_ALL := $(shell find $(or $(FILES:/=),.ci $(filter-out build,$(wildcard *))) \
	-type f 2>/dev/null)
LINT_ALL := $(LINT_ALL:./%=%)
LINT_C := $(filter %.c %.cc %.h,$(LINT_ALL))
LINT_SHELL := $(sort $(filter %.sh %.bash,$(LINT_ALL)) $(shell \
	awk 'FNR == 1 && /^.!.*sh$$/ { print FILENAME } { nextfile }' \
	$(LINT_ALL) /dev/null))
$(if $(LINT_ALL),,$(error No such files: $(FILES)))
endif

FAULTY := selftests/machine/runner/faulty
KERNEL_CODE := kmod/% tools/examples/kmod/% $(FAULTY)/% include/kernel/%
KERNEL_ONLY := $(filter-out kmod/common/%,$(filter $(KERNEL_CODE),$(LINT_C)))
LINT_USER := $(filter-out %.h $(KERNEL_ONLY),$(LINT_C))

format: ## apply clang-format to every C file, or to FILES='...'
	$(Q)clang-format -i $(LINT_C) </dev/null

$(O)/obj/%.style: % .clang-format tools/lint/checkpatch | $(KSELFTEST)
	@mkdir -p $(@D)
	$(call say,STYLE,$<) clang-format --dry-run --Werror --ferror-limit=1 $<
	$(Q)tools/lint/checkpatch $(if $(filter $(KERNEL_ONLY),$<),kernel,user) $<
	@touch $@

$(O)/obj/%.shell: % .shellcheckrc
	@mkdir -p $(@D)
	$(call say,SHELL,$<) shellcheck --format=gcc $<
	$(Q)head -n 3 $< | grep -q SPDX-License-Identifier || \
		{ echo "$<: no SPDX line"; exit 1; }
	@touch $@

$(O)/obj/%.roff: %
	@mkdir -p $(@D)
	$(call say,MAN,$<) ! LC_ALL=C.UTF-8 MANWIDTH=80 man --warnings=all -l $< \
		2>&1 >/dev/null | sed 's|^|$<: |' | grep .
	@touch $@

# The object stands for the headers that the source includes.
$(O)/obj/%.tidy: $(O)/obj/%.o .clang-tidy tools/lint/tidy
	$(call say,TIDY,$(wildcard $*.c $*.cc)) tools/lint/tidy \
		$(if $(wildcard $*.cc),$*.cc -std=gnu++17,$*.c -std=gnu11) $(ETW_FLAGS)
	@touch $@

$(O)/obj/%.sparse: $(O)/obj/%.o tools/lint/sparse
	$(call say,SPARSE,$*.c) tools/lint/sparse $*.c \
		$(filter-out -W% -pthread,$(ETW_FLAGS))
	@touch $@

# $(call kernel-objects,DIRECTORY): what kbuild calls the objects to check.
kernel-objects = $(patsubst $1/%.c,%.o,$(filter $1/%.c,$(LINT_C)))

# $(call lint-kbuild,NAME,SOURCES,OBJECTS)
lint-kbuild = $(if $(strip $3),$(call say,CHECK,$1) \
	$(call kbuild,$(ETW_CACHE)/6.12/build,build/lint/$1,$2) -k W=1 C=1 \
	CHECK=$(CURDIR)/tools/lint/kernel-check $3)

lint-layers:
	$(call say,LAYERS,kmod) tools/lint/layers

lint-kernel: kernel-6.12
	+$(call lint-kbuild,kmod,$(MODULE_TREE),$(call kernel-objects,kmod))
	+$(call lint-kbuild,examples,$(EXAMPLE_MODULE_TREE), \
		$(call kernel-objects,tools/examples/kmod))
	+$(call lint-kbuild,faulty,$(FAULTY)/*,$(call kernel-objects,$(FAULTY)))

# $(call stamps,CHECK,SOURCES)
stamps = $(patsubst %.o,%.$1,$(call objects,$2))

lint-files: lint-layers $(LINT_C:%=$(O)/obj/%.style) $(LINT_SHELL:%=$(O)/obj/%.shell) \
	$(patsubst %,$(O)/obj/%.roff,$(filter Documentation/man/%,$(LINT_ALL))) \
	$(call stamps,tidy,$(LINT_USER)) \
	$(call stamps,sparse,$(filter-out %.cc selftests/%,$(LINT_USER))) \
	$(if $(filter $(KERNEL_CODE),$(filter %.c,$(LINT_C))),lint-kernel)
	@:
