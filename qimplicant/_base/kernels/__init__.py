"""The two forms of a kernel, checked and native, and the cache of the native one."""
