# SPDX-License-Identifier: MIT

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share

# The installed etwctl finds the libraries relative to itself. Packagers can
# set this to nothing.
INSTALL_RPATH ?= $$ORIGIN/$(shell realpath -ms --relative-to='$(BINDIR)' '$(LIBDIR)')

MAN_PAGES = $(wildcard Documentation/man/*.[1-8])
PC_FILES := etwshim etwtdh etwshim-win32

# $(call each-file,ACTION): ACTION(SOURCE,DESTINATION) for all that is copied.
each-file = \
	$(foreach f,$(LIBS:=.$(SOVERSION)) $(LIBWIN32), \
		$(call $1,$f,$(LIBDIR)/$(notdir $f))) \
	$(foreach f,$(filter-out include/kernel/%,$(call find,include,%.h)), \
		$(call $1,$f,$(INCLUDEDIR)/etw/$(patsubst uapi/%,%,$(f:include/%=%)))) \
	$(foreach f,$(MAN_PAGES), \
		$(call $1,$f,$(DATADIR)/man/man$(subst .,,$(suffix $f))/$(notdir $f))) \
	$(foreach f,$(wildcard README.md Documentation/*.md), \
		$(call $1,$f,$(DATADIR)/doc/etw/$f)) \
	$(foreach f,$(call find,tools/etwctl,%.bash), \
		$(call $1,$f,$(DATADIR)/bash-completion/completions/etwctl))

define copy-file
$(Q)install -Dm644 $1 '$(DESTDIR)$2'

endef
destination = '$(DESTDIR)$2'

refresh-ld-cache = $(if $(DESTDIR),:,test "$$(id -u)" != 0 || ldconfig)

.PHONY: install uninstall install-dkms deb
install: all ## install user space; takes PREFIX and DESTDIR
	$(call say,INSTALL,'$(DESTDIR)$(PREFIX)') \
		install -d '$(DESTDIR)$(BINDIR)' '$(DESTDIR)$(LIBDIR)/pkgconfig'
	$(call each-file,copy-file)
	$(Q)for name in $(notdir $(LIBS)); do \
		ln -sf $$name.$(SOVERSION) '$(DESTDIR)$(LIBDIR)'/$$name; \
	done
	$(Q)umask 022 && for name in $(PC_FILES); do \
		{ printf '%s\n' 'prefix=$(PREFIX)' 'libdir=$(LIBDIR)' \
			'includedir=$(INCLUDEDIR)' | \
			sed '2,$$s|=$(PREFIX)/|=$${prefix}/|; s/ /\\ /g' && \
		sed '/^#/d; s/@VERSION@/$(VERSION)/; s/@DEFINES@/$(WIN32_DEFINES)/' \
			tools/packaging/$$name.pc.in; \
		} >'$(DESTDIR)$(LIBDIR)'/pkgconfig/$$name.pc || exit; \
	done
	$(Q)umask 022 && $(CC) -o '$(DESTDIR)$(BINDIR)/etwctl' $(LINK_FLAGS) \
		$(INSTALL_RPATH:%=-Wl,-rpath,'%') $(ETWCTL_OBJS) $(LIBS) $(ETWCTL_LIBS)
	$(Q)$(refresh-ld-cache)

uninstall: ## remove what "make install" installed
	$(Q)rm -f $(call each-file,destination) '$(DESTDIR)$(BINDIR)/etwctl' \
		$(foreach f,$(notdir $(LIBS)) $(PC_FILES:%=pkgconfig/%.pc), \
			'$(DESTDIR)$(LIBDIR)/$f')
	$(Q)for dir in '$(DESTDIR)$(INCLUDEDIR)/etw' '$(DESTDIR)$(DATADIR)/doc/etw'; do \
		test ! -d "$$dir" || find "$$dir" -type d -empty -delete; \
	done
	$(Q)$(refresh-ld-cache)

DKMS_TREE = $(DESTDIR)/usr/src/etw-$(VERSION)

install-dkms: ## copy the module's source to /usr/src, for DKMS
	$(call say,INSTALL,'$(DKMS_TREE)') install -d '$(DKMS_TREE)'
	$(Q)cp -r $(filter-out %.mk,$(wildcard $(MODULE_TREE))) '$(DKMS_TREE)'
	$(Q)sed 's/@VERSION@/$(VERSION)/' tools/packaging/dkms.conf.in \
		>'$(DKMS_TREE)/dkms.conf'

deb: ## build Debian packages in build/deb/
	$(Q)tools/setup/need build deb
	$(Q)tools/packaging/build-debs $(VERSION) build/deb
