MEMORY
{
  FLASH : ORIGIN = 0x08000000, LENGTH = 2048K
  /* The data TCM, which needs no clock enabled and no cache. */
  RAM   : ORIGIN = 0x20000000, LENGTH = 128K
}
