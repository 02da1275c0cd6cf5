//! Takes from one file who may read and write it, and gives the same rights to another.
//!
//! The rights are the owner, the group, the mode and, on Linux, the access control list. With such a list,
//! the mode's group bits are the most that any named user has, so the mode alone would give those to the
//! whole group.

use std::fs::{File, Metadata};
use std::io;

#[derive(Clone, Debug)]
pub(crate) struct Access {
    metadata: Metadata,
    /// The access control list, in the kernel's encoding.
    #[cfg(unix)]
    list: Option<Vec<u8>>,
}

impl Access {
    pub fn of(file: &File) -> io::Result<Self> {
        Ok(Self {
            metadata: file.metadata()?,
            #[cfg(unix)]
            list: acl::read(file)?,
        })
    }

    /// Gives the rights to `file` as far as the system allows. No right passes to anyone who did not have it.
    #[cfg(unix)]
    pub fn give_to(&self, file: &File) {
        use std::fs::Permissions;
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

        const SET_UID: u32 = 0o4000;
        const SET_GID: u32 = 0o2000;
        const GROUP: u32 = 0o070;
        const OTHERS: u32 = 0o007;
        const ALL_BITS: u32 = 0o7777;

        let model = &self.metadata;
        let mut mode = model.mode() & ALL_BITS;
        let (owner, group) = file.metadata().map(|own| (own.uid(), own.gid())).ok().unzip();
        let has_group = group == Some(model.gid()) || fchown(file, None, Some(model.gid())).is_ok();
        if !has_group {
            let others_as_group = (mode & OTHERS) << OTHERS.count_ones();
            mode &= !(SET_GID | GROUP) | others_as_group;
        }
        // A list that the file has inherited from its directory goes too. If the model's list cannot be
        // given, nothing but the owner's rights is known to be no wider than it.
        let list = self.list.as_deref().filter(|_| has_group);
        if acl::write(file, list).is_err() || list != self.list.as_deref() {
            mode &= !(GROUP | OTHERS);
        }
        if owner != Some(model.uid()) && fchown(file, Some(model.uid()), None).is_err() {
            mode &= !SET_UID;
        }
        // Some file systems have no modes. The file then stays as private as it was created.
        let _ = file.set_permissions(Permissions::from_mode(mode));
    }

    #[cfg(not(unix))]
    pub fn give_to(&self, file: &File) {
        let _ = file.set_permissions(self.metadata.permissions());
    }
}

#[cfg(target_os = "linux")]
mod acl {
    use std::fs::File;
    use std::io;

    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr};
    use rustix::io::Errno;

    const NAME: &str = "system.posix_acl_access";
    /// Nearly every list fits in the first size, and Linux allows none larger than the second.
    const FIRST_ROOM: usize = 256;
    const MAX_ROOM: usize = 64 << 10;

    fn is_absent(error: Errno) -> bool {
        [Errno::NODATA, Errno::NOTSUP, Errno::NOSYS].contains(&error)
    }

    pub fn read(file: &File) -> io::Result<Option<Vec<u8>>> {
        let mut room = FIRST_ROOM;
        loop {
            let mut list = vec![0; room];
            match fgetxattr(file, NAME, &mut list[..]) {
                Err(error) if is_absent(error) => return Ok(None),
                Err(Errno::RANGE) if room < MAX_ROOM => room = MAX_ROOM,
                len => return Ok(Some(list[..len?].to_vec())),
            }
        }
    }

    pub fn write(file: &File, list: Option<&[u8]>) -> io::Result<()> {
        Ok(match list {
            Some(list) => fsetxattr(file, NAME, list, XattrFlags::empty()),
            None => {
                fremovexattr(file, NAME).or_else(|error| if is_absent(error) { Ok(()) } else { Err(error) })
            }
        }?)
    }
}

/// Other systems keep such lists apart from the mode, and they are not copied.
#[cfg(all(unix, not(target_os = "linux")))]
mod acl {
    use std::fs::File;
    use std::io;

    pub fn read(_: &File) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn write(_: &File, _: Option<&[u8]>) -> io::Result<()> {
        Ok(())
    }
}
