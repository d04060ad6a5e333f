/* A netconfd plug-in that joins one router's server to a bridge, which listens on bridge.sock.
 *
 * Whenever the running configuration changes, by a commit or by the end of a confirmed one, the
 * bridge gets the CONFIG tree to apply. For the length of a <get>, the STATE tree is swapped for
 * the bridge's, so that netconfd itself checks, filters and writes that state.
 *
 * The compiler is given CONFIG and STATE, each a module and its top node, and the names INIT, INIT2
 * and CLEANUP, under which netconfd looks for the functions of the plug-in's module.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "agt_commit_complete.h"
#include "agt_not.h"
#include "agt_not_queue_notification_cb.h"
#include "agt_rpc.h"
#include "cfg.h"
#include "ncx.h"
#include "ncxmod.h"
#include "val.h"
#include "xml_rd.h"

#define TEXT(literal) ((const xmlChar *)(literal))

static val_value_t *configured, *with_state;

/* A tree of state alone is not in the datastore, so an empty one is put there. */
static val_value_t *running(const char *module, const char *name)
{
    val_value_t *root = cfg_get_config_id(NCX_CFGID_RUNNING)->root;
    val_value_t *top = val_find_child(root, TEXT(module), TEXT(name));
    if (top == NULL) {
        top = val_new_value();
        val_init_from_template(top, ncx_find_object(ncx_find_module(TEXT(module), NULL), TEXT(name)));
        val_add_child(top, root);
    }
    return top;
}

/* Sends a request and the running configuration. Returns the reply to read, or NULL. */
static FILE *ask_bridge(const char *request)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX, .sun_path = "bridge.sock"};
    xmlChar *config = NULL;
    if (val_make_serialized_string(running(CONFIG), NCX_DISPLAY_MODE_XML, &config) != NO_ERR)
        return NULL;

    int bridge = socket(AF_UNIX, SOCK_STREAM, 0);
    if (connect(bridge, (struct sockaddr *)&address, sizeof address) == 0)
        dprintf(bridge, "%s\n%s", request, config);
    shutdown(bridge, SHUT_WR);
    free(config);
    return fdopen(bridge, "r");
}

static status_t apply(void)
{
    FILE *reply = ask_bridge("apply");
    if (reply == NULL)
        return ERR_NCX_OPERATION_FAILED;
    int answer = fgetc(reply);
    fclose(reply);
    return answer == EOF ? ERR_NCX_OPERATION_FAILED : NO_ERR;
}

/* netconfd does not count a rollback as a commit, but it announces one. */
static status_t apply_rollback(agt_not_msg_t *notification)
{
    const char *name = (const char *)obj_get_name(notification->notobj);
    return strcmp(name, "netconf-confirmed-commit") == 0 ? apply() : NO_ERR;
}

static status_t show_state(ses_cb_t *session, rpc_msg_t *message, xml_node_t *method)
{
    FILE *reply = ask_bridge("state");
    if (reply == NULL)
        return ERR_NCX_OPERATION_FAILED;
    configured = running(STATE);
    status_t status = xml_rd_open_file(reply, configured->obj, &with_state);
    fclose(reply);
    if (status == NO_ERR)
        val_swap_child(with_state, configured);
    else
        with_state = NULL;
    return status;
}

static status_t hide_state(ses_cb_t *session, rpc_msg_t *message, xml_node_t *method)
{
    if (with_state != NULL) {
        val_swap_child(configured, with_state);
        val_free_value(with_state);
        with_state = NULL;
    }
    return NO_ERR;
}

status_t INIT(const xmlChar *module, const xmlChar *revision)
{
    return ncxmod_load_module(module, revision, NULL, NULL);
}

status_t INIT2(void)
{
    agt_rpc_register_method(NC_MODULE, TEXT("get"), AGT_RPC_PH_INVOKE, show_state);
    agt_rpc_register_method(NC_MODULE, TEXT("get"), AGT_RPC_PH_POST_REPLY, hide_state);
    agt_not_queue_notification_cb_register(TEXT("bridge"), apply_rollback);
    return agt_commit_complete_register(TEXT("bridge"), apply);
}

void CLEANUP(void)
{
}
