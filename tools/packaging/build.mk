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

# $(call man-path,PAGE)
man-path = $(DATADIR)/man/man$(subst .,,$(suffix $1))/$(notdir $1)

# $(call each-file,ACTION): ACTION(SOURCE,DESTINATION) for all that is copied.
each-file = \
	$(foreach f,$(LIBS:=.$(SOVERSION)) $(LIBWIN32), \
		$(call $1,$f,$(LIBDIR)/$(notdir $f))) \
	$(foreach f,$(call find,include,%.h), \
		$(call $1,$f,$(INCLUDEDIR)/etw/$(patsubst uapi/%,%,$(f:include/%=%)))) \
	$(foreach f,$(MAN_PAGES),$(call $1,$f,$(call man-path,$f))) \
	$(foreach f,$(wildcard README.md Documentation/*.md), \
		$(call $1,$f,$(DATADIR)/doc/etw/$f)) \
	$(foreach f,$(wildcard tools/etwctl/*.bash), \
		$(call $1,$f,$(DATADIR)/bash-completion/completions/etwctl))

# $(call each-link,ACTION): ACTION(TARGET,DESTINATION) for each symbolic link.
each-link = \
	$(foreach f,$(notdir $(LIBS)),$(call $1,$f.$(SOVERSION),$(LIBDIR)/$f)) \
	$(foreach pair,$(shell tools/packaging/man-links $(MAN_PAGES)), \
		$(call $1,$(lastword $(subst :, ,$(pair))),$(call \
			man-path,$(firstword $(subst :, ,$(pair))))))

define copy-file
$(Q)install -Dm644 $1 '$(DESTDIR)$2'

endef
define make-link
$(Q)ln -sf $1 '$(DESTDIR)$2'

endef
destination = '$(DESTDIR)$2'

refresh-ld-cache = $(if $(DESTDIR),:,test "$$(id -u)" != 0 || ldconfig)

.PHONY: install uninstall install-dkms deb
install: all ## install user space; takes PREFIX and DESTDIR
	$(call say,INSTALL,'$(DESTDIR)$(PREFIX)') \
		install -d '$(DESTDIR)$(BINDIR)' '$(DESTDIR)$(LIBDIR)/pkgconfig'
	$(call each-file,copy-file)
	$(call each-link,make-link)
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
	$(Q)rm -f $(call each-file,destination) $(call each-link,destination) \
		'$(DESTDIR)$(BINDIR)/etwctl' \
		$(PC_FILES:%='$(DESTDIR)$(LIBDIR)'/pkgconfig/%.pc)
	$(Q)for dir in '$(DESTDIR)$(INCLUDEDIR)/etw' '$(DESTDIR)$(DATADIR)/doc/etw'; do \
		test ! -d "$$dir" || find "$$dir" -type d -empty -delete; \
	done
	$(Q)$(refresh-ld-cache)

DKMS_TREE = $(DESTDIR)/usr/src/etw-$(VERSION)

install-dkms: ## copy the module's source to /usr/src, for DKMS
	$(call say,INSTALL,'$(DKMS_TREE)') install -d '$(DKMS_TREE)'
	$(Q)cp -r $(filter-out %.mk,$(wildcard $(MODULE_TREE))) \
		tools/packaging/keep-symvers '$(DKMS_TREE)'
	$(Q)sed 's/@VERSION@/$(VERSION)/' tools/packaging/dkms.conf.in \
		>'$(DKMS_TREE)/dkms.conf'

deb: ## build Debian packages in build/deb/
	$(Q)tools/setup/need build deb
	$(Q)tools/packaging/build-debs $(VERSION) build/deb
