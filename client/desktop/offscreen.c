/* offscreen.c: finds an EGL driver that provides an OpenGL context without a window, preferring a GPU to
 * software rendering. */
#include "client/desktop/offscreen.h"

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <glad/gl.h>
#include <stdlib.h>

enum { MAX_DEVICES = 8 }; /* any further EGL devices are not tried */

/* Tries to make a context on one display. After a failure, `egl` is closed. */
static bool try_display(offscreen *egl, EGLenum platform, void *native_display) {
    static const EGLint attributes[] = {EGL_CONTEXT_MAJOR_VERSION,
                                        3,
                                        EGL_CONTEXT_MINOR_VERSION,
                                        3,
                                        EGL_CONTEXT_OPENGL_PROFILE_MASK,
                                        EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT,
                                        EGL_NONE};
    egl->display = eglGetPlatformDisplay(platform, native_display, NULL);
    if (egl->display && eglInitialize(egl->display, NULL, NULL) && eglBindAPI(EGL_OPENGL_API))
        egl->context = eglCreateContext(egl->display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, attributes);

    bool is_current =
        egl->context && eglMakeCurrent(egl->display, EGL_NO_SURFACE, EGL_NO_SURFACE, egl->context);
    if (is_current && gladLoadGL(eglGetProcAddress) && GLAD_GL_VERSION_3_3) return true;
    offscreen_close(egl);
    return false;
}

/* Lists the EGL devices, and returns how many there are. It lists none if the user has asked Mesa for
 * software rendering. */
static EGLint list_devices(EGLDeviceEXT devices[MAX_DEVICES]) {
    PFNEGLQUERYDEVICESEXTPROC query_devices =
        (PFNEGLQUERYDEVICESEXTPROC)eglGetProcAddress("eglQueryDevicesEXT");
    if (!query_devices || getenv("LIBGL_ALWAYS_SOFTWARE")) return 0;
    EGLint count = 0;
    return query_devices(MAX_DEVICES, devices, &count) ? count : 0;
}

bool offscreen_open(offscreen *egl, error_message *err) {
    /* Keep Mesa from warning about each display that fails, unless the user has set a level. */
    setenv("EGL_LOG_LEVEL", "fatal", /* overwrite */ 0);
    EGLDeviceEXT devices[MAX_DEVICES];
    EGLint count = list_devices(devices);

    /* Devices come before Mesa's surfaceless platform, because NVIDIA's driver can be found only as a device.
     * The exception is the final device in the list, which is tried last because that is where a software
     * renderer is listed. */
    for (EGLint i = 0; i + 1 < count; i++)
        if (try_display(egl, EGL_PLATFORM_DEVICE_EXT, devices[i])) return true;
    if (try_display(egl, EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY)) return true;
    if (count && try_display(egl, EGL_PLATFORM_DEVICE_EXT, devices[count - 1])) return true;
    return fail(
        err, "no OpenGL 3.3 driver answers through EGL; Mesa's (libegl-mesa0, libgl1-mesa-dri) needs no GPU");
}

void offscreen_close(offscreen *egl) {
    if (egl->context) {
        eglMakeCurrent(egl->display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
        eglDestroyContext(egl->display, egl->context);
    }
    if (egl->display) eglTerminate(egl->display);
    *egl = (offscreen){0};
}
